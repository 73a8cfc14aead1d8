"""power-grid-model JSON, by the models in that library's manual."""
