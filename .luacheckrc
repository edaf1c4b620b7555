std = "min"
max_line_length = 140
read_globals = {"Dissector", "DissectorTable", "Field", "Proto", "ProtoField", "base", "ftypes", "register_postdissector"}
globals = {"package.loaded"}
