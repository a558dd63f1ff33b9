-- The pages are written to read well in the repository. This adapts them to the site.

-- A session at Python's prompt becomes blocks of code that can be copied, each followed by its output.
function CodeBlock(block)
  if block.classes[1] ~= "pycon" then
    return nil
  end
  local blocks = pandoc.List()
  local was_code = nil
  for line in (block.text .. "\n"):gmatch("(.-)\n") do
    local prompt = line:sub(1, 3)
    local is_code = prompt == ">>>" or (prompt == "..." and was_code)
    local text = is_code and line:sub(5) or line:gsub("^<BLANKLINE>$", "")
    if is_code == was_code then
      blocks[#blocks].text = blocks[#blocks].text .. "\n" .. text
    else
      blocks:insert(pandoc.CodeBlock(text, { class = is_code and "python" or "output" }))
    end
    was_code = is_code
  end
  return blocks
end

-- A wide table scrolls by itself on a narrow screen, and its columns take the widths that they need.
function Table(grid)
  for _, column in ipairs(grid.colspecs) do
    column[2] = nil
  end
  return pandoc.Div(grid, { class = "table-responsive" })
end

-- A cell of the class expected-warning shows its warning, without the file and the line of code that Python adds.
local function show_warning(output)
  if output.classes:includes("cell-output-stderr") then
    return pandoc.Div(pandoc.Para(output.content[1].text:match("%a+Warning: [^\n]*")), { class = "shown-warning" })
  end
end

-- Whether an example shows progress, or a notice of compiling, depends on the machine. Any other warning stays, and fails the build.
function Div(div)
  if div.classes:includes("expected-warning") then
    return div:walk({ Div = show_warning })
  end
  if div.classes:includes("cell-output-stderr") and not div.content[1].text:find("Warning") then
    return {}
  end
end
