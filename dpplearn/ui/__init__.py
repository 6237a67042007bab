"""What the pages share: state, caching, the canvas, figures and the palette."""
