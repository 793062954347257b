"""How the model's values and records read as text. Nothing here bears on a verdict."""
