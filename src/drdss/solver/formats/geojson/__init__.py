"""GeoJSON (RFC 7946): each row of a case as a feature, for a map."""
