-- The pages are written to read well in the repository. This adapts them to the site.

function CodeBlock(block)
  if block.classes[1] == "pycon" then
    block.classes[1] = "python"
    return block
  end
end

-- A wide table scrolls by itself on a narrow screen, and its columns take the widths that they need.
function Table(grid)
  for _, column in ipairs(grid.colspecs) do
    column[2] = nil
  end
  return pandoc.Div(grid, { class = "table-responsive" })
end

-- Whether an example shows progress, or a notice of compiling, depends on the machine. A warning stays, and fails the build.
function Div(div)
  if div.classes:includes("cell-output-stderr") and not div.content[1].text:find("Warning") then
    return {}
  end
end
