"""Everything that knows Slicer. Scripts use WESDModuleLogic; nothing here is public."""
