package proxnewton

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// stepsUntilStalled returns −1 if there is no stall within a thousand steps.
func stepsUntilStalled(at func(step float64) standing) int {
	var p progress
	p.restart()
	for step := range 1000 {
		p.observe(at(float64(step)))
		if p.stalled() {
			return step
		}
	}
	return -1
}

func TestProgressTellsSlowFromStopped(t *testing.T) {
	for name, c := range map[string]struct {
		at   func(step float64) standing
		want int
	}{
		"nothing changes":      {func(float64) standing { return standing{firstOrder: 1} }, patience + 1},
		"the error falls":      {func(s float64) standing { return standing{firstOrder: math.Pow(0.95, s)} }, -1},
		"the gap falls":        {func(s float64) standing { return standing{firstOrder: 1, gap: math.Pow(0.95, s)} }, -1},
		"the objective falls":  {func(s float64) standing { return standing{firstOrder: 1, objective: -s, noise: 0.5} }, -1},
		"it falls by rounding": {func(s float64) standing { return standing{firstOrder: 1, objective: -s, noise: 2} }, patience + 1},
		"nothing is a number":  {func(float64) standing { return standing{firstOrder: math.NaN(), objective: math.NaN()} }, patience},
		"it falls with the rows broken": {
			func(s float64) standing {
				return standing{firstOrder: 1, objective: -s, solver: subproblem.Traits{Penalised: true}}
			}, constrainedPatience + 1,
		},
	} {
		if got := stepsUntilStalled(c.at); got != c.want {
			t.Errorf("%s: stalled after %d steps, want %d", name, got, c.want)
		}
	}
}

func TestBacktrackingFindsTheLeastOfAParabola(t *testing.T) {
	// 5t² − 2t is least at 0.2. A quadratic model with that slope predicts −1.
	if got := backtrack(-1, 3); got != 0.2 {
		t.Errorf("got %v", got)
	}
	for _, change := range []float64{math.Inf(1), math.NaN(), 1e9} {
		if got := backtrack(-1, change); got != leastBacktrack {
			t.Errorf("a change of %v gives %v", change, got)
		}
	}
}

func TestTrustRecoversAfterAFailure(t *testing.T) {
	trusted := trustRegion{radius: math.Inf(1)}
	trusted.reject(8)
	failed := trusted
	if !(failed.radius < 8 && failed.damping > 0) {
		t.Fatalf("after a failure: %+v", failed)
	}
	trusted.accept(1, poorPrediction/2, 1, true)
	if trusted != failed {
		t.Errorf("a poor step changes %+v to %+v", failed, trusted)
	}
	for range 20 {
		trusted.accept(1, 1, 1, true)
	}
	if trusted.radius < 1e6 || trusted.damping > costs.LeastDamping {
		t.Errorf("after good steps: %+v", trusted)
	}
}
