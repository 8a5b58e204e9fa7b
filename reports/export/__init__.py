"""Tables and plans as CSV, workbooks, GeoJSON and KML."""
