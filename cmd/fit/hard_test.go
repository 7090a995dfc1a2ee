package main

import (
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

// These are long chains of constraints, the hinge loss on raw columns, and awkward scales.
func TestHardReferences(t *testing.T) {
	t.Parallel()
	for _, r := range references(t, "hard.tsv") {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			testenv.Near(t, "the objective at the default tolerance", r.solve(t, ""), r.objective, 1e-4)
			testenv.Near(t, "the objective at 1e-8", r.solve(t, "-tol 1e-8"), r.objective, 1e-6)
		})
	}
}
