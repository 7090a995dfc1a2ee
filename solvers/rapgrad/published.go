package rapgrad

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// trialPasses is the length of each of the paper's tuning runs.
const trialPasses = 100

// tabular is the paper's Algorithms 1 and 2. Component f_i is m times the loss
// of its rows plus the smooth part of the penalty; any kink joins the bounds in
// the proximal step.
type tabular struct {
	run        *run.Run
	sum        *finitesum.Sum
	split      *finitesum.Split
	batches    finitesum.Batches
	params     parameters
	mu, length float64 // μ and s

	x, previous, centre []float64
	points, gradients   [][]float64 // u_i and y_i
	mean                []float64   // of the y_i
	fresh, z, slope     []float64
	steps               float64 // since the centre moved
}

func (s Solver) solvePublished(r *run.Run) error {
	t, err := newTabular(r, s.Rows)
	if err != nil {
		return err
	}
	start := t.sum.Vector(r.Point)
	shorten := cmp.Or(s.Shorten, 1)
	if s.Tune {
		shorten = t.tune(start)
	}
	t.begin(start)
	for going := r.Check(); going; going = r.Next() {
		t.pass(shorten)
	}
	return nil
}

func newTabular(r *run.Run, rows int) (*tabular, error) {
	sum, err := finitesum.New(r)
	if err != nil {
		return nil, err
	}
	split, err := finitesum.SplitWhole(r)
	if err != nil {
		return nil, err
	}
	t := &tabular{run: r, sum: sum, split: split, batches: sum.Batches(rows)}
	lipschitz := sum.LargestLipschitz(t.batches, nil, r.Going) + max(split.Convex, split.Concave)
	t.mu = cmp.Or(split.Concave, lipschitz/float64(sum.Rows()))
	t.params, t.length = published(t.batches.Count, lipschitz, t.mu)
	return t, t.allocate()
}

func (t *tabular) allocate() error {
	const sliceWords = 3
	dim := t.sum.Dim()
	if err := mem.Check("rapgrad's tables", 2*8*int64(t.batches.Count)*int64(dim+sliceWords)); err != nil {
		return err
	}
	vector := func() []float64 { return make([]float64, dim) }
	for range t.batches.Count {
		t.points = append(t.points, vector())
		t.gradients = append(t.gradients, vector())
	}
	t.x = vector()
	t.previous = vector()
	t.centre = vector()
	t.mean = vector()
	t.fresh = vector()
	t.z = make([]float64, t.batches.Size)
	t.slope = make([]float64, t.batches.Size)
	return nil
}

// tune returns the divisor of s whose trial leaves the least gradient.
func (t *tabular) tune(start []float64) (best float64) {
	r := t.run
	passes := min(trialPasses, r.Settings.MaxEpochs)
	least := math.Inf(1)
	for _, shorten := range []float64{100, 10, 1} {
		t.begin(start)
		for pass := 0; pass < passes && r.Going(); pass++ {
			t.pass(shorten)
		}
		r.Measure()
		if r.KKT < least || best == 0 {
			best = shorten
			least = r.KKT
		}
	}
	return best
}

func (t *tabular) begin(start []float64) {
	copy(t.x, start)
	copy(t.previous, start)
	copy(t.centre, start)
	clear(t.mean)
	t.steps = 0
	for i := 0; i < len(t.points) && t.run.Going(); i++ {
		copy(t.points[i], start)
		t.differentiate(i, t.gradients[i])
		kernel.Axpy(1/float64(t.batches.Count), t.gradients[i], t.mean)
	}
	t.sum.Write(start, &t.run.Point)
}

// differentiate sets gradient to that of f_i plus the proximal term, at u_i (2.5).
func (t *tabular) differentiate(i int, gradient []float64) {
	from, to := t.batches.Range(i)
	u := t.points[i]
	m := float64(t.batches.Count)
	t.sum.Gradient(from, to, u, t.z, t.slope, gradient)
	for j, g := range gradient {
		gradient[j] = m*g + 2*t.mu*(u[j]-t.centre[j])
	}
	t.split.AddRemainder(1, u, gradient)
}

// pass is an epoch. Each new centre rewrites a whole table, so it may have to end early.
func (t *tabular) pass(shorten float64) {
	for range t.batches.Count {
		t.step(t.run.Rand.IntN(t.batches.Count))
		t.steps++
		if t.steps >= t.length/shorten {
			t.recentre()
		}
		if !t.run.Going() {
			break
		}
	}
	t.sum.Write(t.x, &t.run.Point)
}

func (t *tabular) step(i int) {
	p := t.params
	u := t.points[i]
	share := 1 / (1 + p.tau)
	for j, x := range t.x {
		u[j] = (x + p.alpha*(x-t.previous[j]) + p.tau*u[j]) * share // (2.3), (2.4)
	}
	t.differentiate(i, t.fresh)
	old := t.gradients[i]
	each := 1 / float64(t.batches.Count)
	for j, x := range t.x {
		change := t.fresh[j] - old[j]
		linear := t.mu*(t.centre[j]+p.eta*x) - t.mean[j] - change // (2.6)
		t.previous[j] = x
		t.x[j] = t.split.Prox(j, linear, t.mu*(1+p.eta)) // (2.7)
		t.mean[j] += change * each
	}
	t.gradients[i], t.fresh = t.fresh, old
}

func (t *tabular) recentre() {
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
