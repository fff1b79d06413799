"""GIS files, coordinate systems, shapes and spatial search."""
