"""Where times come from. Methods see them only through `base.Source`."""
