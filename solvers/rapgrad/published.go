package rapgrad

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// textbook is the paper's Algorithms 1 and 2. Component f_i is m times the loss
// of its rows plus the smooth part of the penalty; any kink joins the bounds in
// the proximal step.
type textbook struct {
	*finitesum.Sum
	split   *finitesum.Split
	batches finitesum.Batches
	parameters
	mu, length float64 // μ and s

	x, previous, centre []float64
	points, gradients   [][]float64 // u_i and y_i
	mean                []float64   // of the y_i
	fresh, z, slope     []float64
	steps               float64 // since the centre moved
}

func (s Solver) solvePublished(r *run.Run) error {
	sum := finitesum.New(r)
	t := &textbook{Sum: sum, split: finitesum.NewSplit(r, sum.Dim, false), batches: sum.Batches(s.Rows)}
	lipschitz := sum.Roughest(t.batches, nil) + max(t.split.Convex, t.split.Concave)
	if t.mu = t.split.Concave; t.mu == 0 {
		t.mu = lipschitz / float64(len(sum.Rows)) // a convex problem suits any μ > 0
	}
	t.parameters, t.length = published(t.batches.Count, lipschitz, t.mu)
	start, shorten := sum.Start(), cmp.Or(s.Shorten, 1)
	if s.Tune {
		shorten = t.tune(start)
	}
	t.begin(start)
	for going := r.Check(); going; going = r.Next() {
		t.pass(shorten)
	}
	return nil
}

// tune returns the divisor of s that leaves the least gradient after 100 passes.
func (t *textbook) tune(start []float64) (best float64) {
	least := math.Inf(1)
	for _, shorten := range []float64{100, 10, 1} {
		t.begin(start)
		for pass := 0; pass < 100 && t.Going(); pass++ {
			t.pass(shorten)
		}
		if t.Measure(); t.KKT < least || best == 0 {
			best, least = shorten, t.KKT
		}
	}
	return best
}

func (t *textbook) begin(start []float64) {
	t.x, t.previous, t.centre, t.steps = slices.Clone(start), slices.Clone(start), slices.Clone(start), 0
	t.mean, t.fresh = make([]float64, t.Dim), make([]float64, t.Dim)
	t.z, t.slope = make([]float64, t.batches.Size), make([]float64, t.batches.Size)
	for len(t.points) < t.batches.Count {
		t.points, t.gradients = append(t.points, make([]float64, t.Dim)), append(t.gradients, make([]float64, t.Dim))
	}
	for i := range t.points {
		copy(t.points[i], start)
		t.differentiate(i, t.gradients[i])
		kernel.Axpy(1/float64(t.batches.Count), t.gradients[i], t.mean)
	}
	t.Publish(start)
}

// differentiate sets gradient to that of f_i plus the proximal term, at u_i (2.5).
func (t *textbook) differentiate(i int, gradient []float64) {
	from, to := t.batches.Range(i)
	u, m := t.points[i], float64(t.batches.Count)
	t.Gradient(from, to, u, t.z, t.slope, gradient)
	for j, g := range gradient {
		gradient[j] = m*g + 2*t.mu*(u[j]-t.centre[j])
	}
	t.split.AddRemainder(1, u, gradient)
}

func (t *textbook) pass(shorten float64) {
	for range t.batches.Count {
		t.step(t.Rand.IntN(t.batches.Count))
		if t.steps++; t.steps >= t.length/shorten {
			t.recentre()
		}
	}
	t.Publish(t.x)
}

func (t *textbook) step(i int) {
	u, old, share := t.points[i], t.gradients[i], 1/(1+t.tau)
	for j, x := range t.x {
		u[j] = (x + t.alpha*(x-t.previous[j]) + t.tau*u[j]) * share // (2.3), (2.4)
	}
	t.differentiate(i, t.fresh)
	each := 1 / float64(t.batches.Count)
	for j, x := range t.x {
		change := t.fresh[j] - old[j]
		t.previous[j], t.x[j] = x, t.split.Prox(j, t.mu*(t.centre[j]+t.eta*x)-t.mean[j]-change, t.mu*(1+t.eta)) // (2.6), (2.7)
		t.mean[j] += change * each
	}
	t.gradients[i], t.fresh = t.fresh, old
}

func (t *textbook) recentre() {
	for j, x := range t.x {
		t.fresh[j] = 2 * t.mu * (t.centre[j] - x)
	}
	for _, gradient := range t.gradients {
		kernel.Axpy(1, t.fresh, gradient)
	}
	kernel.Axpy(1, t.fresh, t.mean)
	copy(t.centre, t.x)
	copy(t.previous, t.x)
	t.steps = 0
}
