"""Charts. Builders describe one (`chart`), `layout` turns that into ink, and `svg` or `picture` puts the ink down."""
