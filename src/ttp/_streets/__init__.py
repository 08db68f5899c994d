"""Road networks: graphs, layers of lines, OpenStreetMap's tags, and snapping."""
