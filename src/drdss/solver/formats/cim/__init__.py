"""CIM/CGMES: RDF/XML files of any profiles, merged into one model."""
