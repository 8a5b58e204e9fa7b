"""Tables and plans as CSV, workbooks, GeoJSON and KML, and in the formats of other programs."""
