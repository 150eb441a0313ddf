using Qkf.Commands;

return new QkfTool().Run(args);
