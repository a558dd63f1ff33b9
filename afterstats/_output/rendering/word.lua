-- Word needs column widths. Each column gets room for its longest word, then a share of what is left.
local LINE, PADDING = 86, 3  -- in characters, of a wide font

function Table(tbl)
  local least, wanted = {}, {}
  local function fit(row, whole)
    for k, cell in ipairs(row.cells) do
      local text = pandoc.utils.stringify(cell.contents)
      least[k] = least[k] or 4
      for word in text:gmatch("[^ ]+") do least[k] = math.max(least[k], math.min(pandoc.text.len(word), 24)) end
      wanted[k] = math.max(wanted[k] or 0, least[k], whole and math.min(pandoc.text.len(text), 40) or 0)
    end
  end
  for _, row in ipairs(tbl.head.rows) do fit(row, false) end
  for _, body in ipairs(tbl.bodies) do
    for _, row in ipairs(body.body) do fit(row, true) end
  end
  local needed, extra = 0, 0
  for k in ipairs(least) do needed, extra = needed + least[k] + PADDING, extra + wanted[k] - least[k] end
  local share = math.min(1, math.max(0, LINE - needed) / math.max(extra, 1))
  for k, spec in ipairs(tbl.colspecs) do
    local width = least[k] + PADDING + share * (wanted[k] - least[k])
    tbl.colspecs[k] = {spec[1], width / (needed + share * extra)}
  end
  -- Word joins tables that touch, and leaves no room below one.
  local gap = '<w:p><w:pPr><w:spacing w:before="0" w:after="0" w:line="160" w:lineRule="exact"/></w:pPr></w:p>'
  return {tbl, pandoc.RawBlock("openxml", gap)}
end
