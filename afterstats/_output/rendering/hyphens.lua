-- Before 3.9, Pandoc leaves two hyphens for Typst to turn into a dash.
function Str(str)
  if not str.text:find("--", 1, true) then return nil end
  local parts = pandoc.Inlines({})
  for text, hyphens in str.text:gmatch("([^-]*)(%-*)") do
    parts:extend({pandoc.Str(text), pandoc.RawInline("typst", ("\\-"):rep(#hyphens))})
  end
  return parts
end
