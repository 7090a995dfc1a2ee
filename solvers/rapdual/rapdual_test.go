package rapdual

import (
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

// The expected values follow from the paper's (3.10) and (3.11).
func TestPublishedParameters(t *testing.T) {
	alpha, eta, steps := published(10, 4, 1, 1)
	testenv.Near(t, "alpha", alpha, 0.975, 1e-15)
	testenv.Near(t, "eta", eta, 3, 1e-15)
	testenv.Near(t, "s", steps, 181, 0)
}
