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
