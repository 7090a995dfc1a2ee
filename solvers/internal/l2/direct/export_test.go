package direct

// HasMatrix reports whether a guide on wide data has formed the matrix of the rows.
func HasMatrix(g *Guide) bool { return g.space.(*rowSpace).outer != nil }
