package direct

// HasMatrix reports whether a solver on wide data has formed the matrix of the rows.
func HasMatrix(g *Solver) bool { return g.space.(*rowSpace).outer != nil }
