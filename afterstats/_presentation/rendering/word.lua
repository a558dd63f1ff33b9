-- Word needs column widths. Share the page out by each column's longest cell, or its header's longest word.
function Table(tbl)
  local widths, total = {}, 0
  local function fit(row, measure)
    for k, cell in ipairs(row.cells) do
      widths[k] = math.max(widths[k] or 4, math.min(measure(pandoc.utils.stringify(cell.contents)), 40))
    end
  end
  local function longest_word(text)
    local most = 0
    for word in text:gmatch("[^ ]+") do most = math.max(most, pandoc.text.len(word)) end
    return most
  end
  for _, row in ipairs(tbl.head.rows) do fit(row, longest_word) end
  for _, body in ipairs(tbl.bodies) do
    for _, row in ipairs(body.body) do fit(row, pandoc.text.len) end
  end
  for _, width in ipairs(widths) do total = total + width + 3 end
  for k, spec in ipairs(tbl.colspecs) do tbl.colspecs[k] = {spec[1], (widths[k] + 3) / total} end
  return tbl
end
