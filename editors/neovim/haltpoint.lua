-- Haltpoint for nvim-dap. It needs `haltpoint` on PATH.
local dap = require("dap")

dap.adapters.haltpoint = { type = "executable", command = "haltpoint", args = { "dap" } }

local function ask_for_program()
  local path = vim.fn.input("Program: ", vim.fn.getcwd() .. "/", "file")
  return path ~= "" and path or dap.ABORT
end

local configurations = {
  {
    name = "Haltpoint: launch",
    type = "haltpoint",
    request = "launch",
    program = ask_for_program,
    args = function()
      return vim.fn.input("Arguments: ")
    end,
    cwd = "${workspaceFolder}",
  },
  {
    name = "Haltpoint: launch in a terminal",
    type = "haltpoint",
    request = "launch",
    program = ask_for_program,
    cwd = "${workspaceFolder}",
    console = "integratedTerminal",
  },
  { name = "Haltpoint: attach", type = "haltpoint", request = "attach", pid = require("dap.utils").pick_process },
}

for _, filetype in ipairs({ "c", "cpp", "rust", "go" }) do
  dap.configurations[filetype] = vim.list_extend(dap.configurations[filetype] or {}, configurations)
end
