"""From the image of a page to its staves and the symbols on them."""
