"""Where times come from. Methods see them only through `source.Source`."""
