package solvers_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
)

// awkwardCase is an awkward problem that needs more than labels and weights.
type awkwardCase struct {
	awkward
	options objective.DataOptions
	outputs int
	// reference returns the dense problem, a start for it, and the loss's infimum.
	reference func() (p denseProblem, start []float64, least float64)
}

func drawOffset(r testenv.Rand, rows int, scale float64) []float64 {
	offset := r.Vector(rows)
	floats.Scale(scale*r.PowerOfTen(-1, 0.5), offset)
	return offset
}

func drawWithOffset(seed int) *awkwardCase {
	c := &awkwardCase{awkward: drawAwkward(seed, awkwardLosses[seed%len(awkwardLosses)]), outputs: 1}
	r := testenv.NewRand(seed + 1)
	scale := 1.0
	if c.loss.numeric {
		scale = slices.Max(c.y) - slices.Min(c.y)
	}
	c.options.Offset = drawOffset(r, len(c.y), scale)
	if c.intercept && r.OneIn(2) {
		floats.AddConst(20*scale, c.options.Offset)
	}
	c.reference = func() (denseProblem, []float64, float64) {
		p, start := c.dense()
		plain := p.row
		p.row = func(i int, z, mu float64) (_, _, _ float64) { return plain(i, z+c.options.Offset[i], mu) }
		if c.intercept {
			start[len(start)-1] = -floats.Dot(c.weights, c.options.Offset)
		}
		return p, start, c.least()
	}
	return c
}

// drawRanked returns a problem whose labels are the ranks of a noisy signal.
func drawRanked(seed int, loss objective.Loss) *awkwardCase {
	c := &awkwardCase{awkward: drawAwkward(seed, awkwardLoss{Loss: loss, label: noisy}), outputs: 1}
	const mostRows, mostColumns = 30, 7 // the reference is slow
	rows, cols := c.x.Dims()
	rows, cols = min(rows, mostRows), min(cols, mostColumns)
	c.x = mat.DenseCopyOf(c.x.Slice(0, rows, 0, cols))
	c.y, c.weights = c.y[:rows], c.weights[:rows]
	floats.Scale(1/floats.Sum(c.weights), c.weights)
	c.penaltyWeights, c.lower, c.upper = c.penaltyWeights[:cols], c.lower[:cols], c.upper[:cols]
	if c.groups != nil {
		c.groups = c.groups[:cols]
	}
	sorted := slices.Sorted(slices.Values(c.y))
	for i, y := range c.y {
		c.y[i] = float64(slices.Index(sorted, y))
	}
	return c
}

func drawMultinomial(seed int) *awkwardCase {
	c := drawRanked(seed, objective.Multinomial{})
	c.outputs = 2 + seed%3
	rows, cols := c.x.Dims()
	for i, rank := range c.y {
		c.y[i] = float64(int(rank) * c.outputs / rows)
	}
	c.penaltyWeights = slices.Repeat(c.penaltyWeights, c.outputs)
	c.lower, c.upper = slices.Repeat(c.lower, c.outputs), slices.Repeat(c.upper, c.outputs)
	if c.groups != nil {
		c.groups = nil
		for j := range c.outputs * cols {
			c.groups = append(c.groups, j%cols)
		}
	}
	c.reference = func() (denseProblem, []float64, float64) {
		p, start := c.densePenalty(c.outputs)
		for i, y := range c.y {
			contrast := denseContrast{weight: c.weights[i]}
			for class := range c.outputs {
				row := make([]float64, len(start))
				c.addScore(row, i, class, 1)
				c.addScore(row, i, int(y), -1)
				contrast.add(row, 1, 0)
			}
			p.contrasts = append(p.contrasts, contrast)
		}
		return p, start, 0
	}
	return c
}

func (c *awkwardCase) addScore(row []float64, i, class int, sign float64) {
	_, cols := c.x.Dims()
	floats.AddScaled(row[class*cols:][:cols], sign, c.x.RawRowView(i))
	if c.intercept {
		row[c.outputs*cols+class] += sign
	}
}

func drawCox(seed int) *awkwardCase {
	r := testenv.NewRand(seed + 1)
	breslow := r.OneIn(2)
	c := drawRanked(seed, objective.Cox{Breslow: breslow})
	c.intercept = false
	tied, strata := 1+r.IntN(4), 1+r.IntN(2)
	for i, rank := range c.y {
		c.y[i] = float64(int(rank) / tied)
		c.options.Events = append(c.options.Events, i == 0 || !r.OneIn(4))
		c.options.Strata = append(c.options.Strata, r.IntN(strata))
	}
	c.options.Offset = drawOffset(r, len(c.y), float64(r.IntN(2)))
	c.reference = func() (p denseProblem, start []float64, least float64) {
		p, start = c.densePenalty(1)
		for i := range c.y {
			if c.options.Events[i] {
				contrast, infimum := c.eventTerm(i, breslow, len(start))
				p.contrasts = append(p.contrasts, contrast)
				least += infimum
			}
		}
		return p, start, least
	}
	return c
}

// eventTerm returns row i's term in the partial likelihood, by its definition.
func (c *awkwardCase) eventTerm(i int, breslow bool, size int) (term denseContrast, infimum float64) {
	o := c.options
	var atRisk, tied []int
	for other, time := range c.y {
		if o.Strata[other] == o.Strata[i] && time >= c.y[i] {
			atRisk = append(atRisk, other)
			if time == c.y[i] && o.Events[other] {
				tied = append(tied, other)
			}
		}
	}
	apart := func(other int) []float64 {
		row := make([]float64, size)
		c.addScore(row, other, 0, 1)
		c.addScore(row, i, 0, -1)
		return row
	}
	weight, offset, centre := 0.0, 0.0, make([]float64, size)
	for _, other := range tied {
		weight += c.weights[other]
	}
	for _, other := range tied {
		offset += c.weights[other] / weight * o.Offset[other]
		floats.AddScaled(centre, c.weights[other]/weight, apart(other))
	}
	left := 1.0
	if !breslow {
		left -= float64(slices.Index(tied, i)) / float64(len(tied))
	}
	term.weight = weight / float64(len(tied))
	for _, other := range atRisk {
		share, row := c.weights[other], apart(other)
		if slices.Contains(tied, other) {
			share *= left
		}
		floats.Sub(row, centre)
		term.add(row, share, o.Offset[other]-offset)
	}
	return term, term.weight * math.Log(left*weight)
}

// densePenalty is dense without the loss, and with the given number of intercepts.
func (c *awkwardCase) densePenalty(intercepts int) (p denseProblem, start []float64) {
	_, cols := c.x.Dims()
	p.x = new(mat.Dense)
	p.lower = slices.Concat(c.lower, slices.Repeat([]float64{math.Inf(-1)}, intercepts))
	p.upper = slices.Concat(c.upper, slices.Repeat([]float64{math.Inf(1)}, intercepts))
	p.ridge = make([]float64, len(p.lower))
	start = make([]float64, len(p.lower))
	p.norms = make([]denseNorm, len(c.lower))
	for j, weight := range c.penaltyWeights {
		p.ridge[j] = c.lambda * weight * (1 - c.l1Share)
		if c.lower[j] == 0 {
			start[j] = 1e-3 / (1 + floats.Norm(mat.Col(nil, j%cols, c.x), 2))
		}
		norm := &p.norms[j]
		if c.groups != nil {
			norm = &p.norms[c.groups[j]]
		}
		norm.columns = append(norm.columns, j)
		norm.factors = slices.Repeat([]float64{c.lambda * weight * c.l1Share * math.Sqrt(float64(len(norm.columns)))}, len(norm.columns))
	}
	return p, start
}

func (c *awkwardCase) solve(t *testing.T) solvers.Result {
	c.options.Weights, c.options.Intercept = c.weights, c.intercept
	d := data(t, c.x, c.y, c.loss.Loss, c.options)
	if largest := floats.Norm(d.NullGradient(), math.Inf(1)); largest > 0 {
		c.lambda *= largest
	}
	p := solvers.Problem{Data: d, Penalty: c.penalty, Lambda: c.lambda, Groups: c.groups, Lower: c.lower, Upper: c.upper}
	if c.groups == nil {
		p.PenaltyWeights = c.penaltyWeights
	}
	result, err := atp.Solver{}.Solve(t.Context(), p, solvers.Settings{})
	testenv.Check(t, err)
	return result
}

// This is TestConvergedIsOptimalOnAwkwardScales for offsets and the joint losses.
// It also holds the duality gap to be a bound.
func TestOffsetsAndJointLossesOnAwkwardScales(t *testing.T) {
	t.Parallel()
	const accuracy = 1e-4
	for name, draw := range map[string]func(int) *awkwardCase{"offset": drawWithOffset, "multinomial": drawMultinomial, "cox": drawCox} {
		var runs, unfinished, compared, weak int
		for seed := range seeds(60) {
			t.Run(fmt.Sprintf("%s/seed%d", name, seed), func(t *testing.T) {
				c := draw(seed)
				result := c.solve(t)
				runs++
				if !c.penalty.Convex() || result.Separated {
					return
				}
				if result.Status != solvers.Converged {
					unfinished++
					t.Logf("%T, intercept %v, groups %v, lower %g: %s after %d epochs, kkt %.1g", c.penalty, c.intercept, c.groups != nil, c.lower[0], result.Status, result.Epochs, result.KKT)
					return
				}
				p, start, least := c.reference()
				point := slices.Concat(result.X, result.Intercepts, make([]float64, c.outputs))[:len(start)]
				point[len(point)-1] += result.Intercept
				// Far along a ray, the rounding of a contrast can take the reference below the infimum.
				want := max(p.minimise(start, least)-least, 0)
				got := p.value(point, 0) - least
				compared++
				exact := c.exactFit() + unresolved(result.Intercept)
				if want > got*(1+accuracy)+exact {
					weak++
				}
				if got > want*(1+accuracy)+exact {
					t.Errorf("%T, intercept %v: converged at %.9g, but the optimum is at most %.9g", c.penalty, c.intercept, got, want)
				}
				if rounding := 1e-7*got + exact; got-want > result.Gap+rounding || math.Abs(result.Objective-least-got) > rounding {
					t.Errorf("the objective is %.9g with gap %.2g, but is truly %.9g, and the optimum at most %.9g", result.Objective-least, result.Gap, got, want)
				}
			})
		}
		t.Logf("%s: %d runs, %d unfinished; the reference fell short in %d of %d", name, runs, unfinished, weak, compared)
		if 50*unfinished > runs || 10*weak > compared {
			t.Errorf("%s: too many runs are unfinished, or not put to the test", name)
		}
	}
}

// Two of four classes can be told from the others without error, so the loss falls to its infimum
// along several exponential tails. A Newton step there sees less than half of what is left.
func TestQuasiSeparatedClassesEndNearTheInfimum(t *testing.T) {
	c := drawMultinomial(3209)
	result := c.solve(t)
	p, start, least := c.reference()
	if infimum := p.minimise(start, least); result.Status != solvers.Converged || result.Objective > infimum*(1+1e-4) {
		t.Errorf("%s at %.9g, but the infimum is at most %.9g", result.Status, result.Objective, infimum)
	}
}
