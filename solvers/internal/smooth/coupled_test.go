package smooth_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/dataterm"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/lowrank"
)

// coupledCase is a loss that couples scores, at a random point, with its Hessian by differences.
type coupledCase struct {
	part    *smooth.Part
	point   smooth.Point
	columns []int
	// These are in x and then the intercepts.
	gradient []float64
	hessian  *mat.Dense
}

func drawCoupled(t *testing.T, seed int, loss objective.Loss, rows, strata int) *coupledCase {
	const cols, classes = 4, 10
	r := testenv.NewRand(seed)
	x := r.Matrix(rows, cols, 0.3)
	x.SetCol(0, r.Vector(rows))
	y := make([]float64, rows)
	o := objective.DataOptions{Intercept: seed%2 == 0}
	_, cox := loss.(objective.Cox)
	for i := range y {
		y[i] = float64(i % classes)
		o.Weights = append(o.Weights, float64(r.IntN(4)+max(classes-i, 0)))
		if cox {
			y[i] = float64(r.IntN(rows))
			o.Events = append(o.Events, r.IntN(4) > 0)
			o.Strata = append(o.Strata, r.IntN(strata))
			o.Offset = append(o.Offset, r.NormFloat64())
		}
	}
	data, err := objective.NewData(x, y, loss, o)
	testenv.Check(t, err)
	dim := cols * data.Outputs()
	c := &coupledCase{part: dataterm.NewPart(smooth.Terms{Data: data}, dim, 2)}
	v := r.Vector(dim + len(data.NullIntercepts()))
	for j := range dim {
		c.columns = append(c.columns, j)
	}
	c.differentiate(v)
	c.point = smooth.Point{X: v[:dim], Intercepts: v[dim:]}
	c.part.Evaluate(c.point)
	return c
}

func (c *coupledCase) differentiate(v []float64) {
	const h = 1e-3
	at := func(j int, a float64, k int, b float64) float64 {
		moved := append([]float64(nil), v...)
		moved[j] += a
		moved[k] += b
		c.part.Evaluate(smooth.Point{X: moved[:len(c.columns)], Intercepts: moved[len(c.columns):]})
		return c.part.State().Value
	}
	c.hessian = mat.NewDense(len(v), len(v), nil)
	for j := range v {
		c.gradient = append(c.gradient, (at(j, h, j, 0)-at(j, -h, j, 0))/(2*h))
		for k := range j + 1 {
			entry := (at(j, h, k, h) - at(j, h, k, -h) - at(j, -h, k, h) + at(j, -h, k, -h)) / (4 * h * h)
			c.hessian.Set(j, k, entry)
			c.hessian.Set(k, j, entry)
		}
	}
}

// eliminate minimises a quadratic over its variables from the place keep on.
func eliminate(hessian *mat.Dense, gradient []float64, keep int) {
	for pivot := len(gradient) - 1; pivot >= keep; pivot-- {
		row := hessian.RawRowView(pivot)
		if row[pivot] < 1e-7 {
			continue // the shift that changes nothing
		}
		for j := range pivot {
			share := hessian.At(j, pivot) / row[pivot]
			floats.AddScaled(hessian.RawRowView(j), -share, row)
			gradient[j] -= share * gradient[pivot]
		}
	}
}

func eachCoupledCase(t *testing.T, check func(t *testing.T, c *coupledCase, e *smooth.Expansion)) {
	for _, kind := range []struct {
		loss         objective.Loss
		rows, strata int
	}{{objective.Multinomial{}, 40, 0}, {objective.Cox{Breslow: true}, 30, 1}, {objective.Cox{}, 30, 3}, {objective.Cox{}, 400, 1}, {objective.Cox{Breslow: true}, 400, 150}} {
		for seed := range 2 {
			t.Run(fmt.Sprintf("%T/%d/%d/%d", kind.loss, kind.rows, kind.strata, seed), func(t *testing.T) {
				c := drawCoupled(t, seed, kind.loss, kind.rows, kind.strata)
				eliminate(c.hessian, c.gradient, len(c.columns))
				e := c.part.NewExpansion(nil)
				e.Recentre(c.columns, 0)
				check(t, c, e)
			})
		}
	}
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !(floats.Distance(got, want[:len(got)], math.Inf(1)) <= tolerance) {
		t.Errorf("%s is\n%.6f, want\n%.6f", what, got, want[:len(got)])
	}
}

// looseness is how far the expansion's Hessian may lie from the true one.
func (c *coupledCase) looseness() float64 {
	if c.part.Scores() > c.part.Rows() {
		return 1e-5
	}
	return 0.03 * c.hessian.At(0, 0)
}

func TestCoupledDerivativesMatchDifferences(t *testing.T) {
	eachCoupledCase(t, func(t *testing.T, c *coupledCase, e *smooth.Expansion) {
		n := len(c.columns)
		wantClose(t, "the gradient", e.Base(), c.gradient, 1e-5)
		block := gram.NewBlock(n)
		e.PlanGram(0).Fill(t.Context(), block)
		form := e.NewForm()
		for k := range n {
			step, increments, exact := make([]float64, n), make([]float64, n), make([]float64, n)
			step[k] = 1
			form.Reset()
			shards := []smooth.LinearForm{form.Shard(0, 2), form.Shard(1, 2)}
			shards[0].Move(k, 1)
			shards[1].Move(k, 1)
			for other := range increments {
				increments[other] = shards[0].Increment(other) + shards[1].Increment(other)
			}
			e.Hessian().AddProduct(step, exact)
			wantClose(t, "the exact product", exact, c.hessian.RawRowView(k), 1e-5)
			wantClose(t, "the form's product", increments, c.hessian.RawRowView(k), c.looseness())
			wantClose(t, "the Gram row", block.Entries[k*n:][:n], increments, 1e-12)
			wantClose(t, "the curvature", []float64{2 * form.BeyondLinear(step)}, increments[k:], 1e-12)
			if increments[k] < exact[k]-1e-12 {
				t.Errorf("the model's curvature %g is below the true %g", increments[k], exact[k])
			}
		}
	})
}

// A Hessian that is kept, loses a column and gains two at another point must be that of the first point.
func TestAKeptCoupledHessianIsExtended(t *testing.T) {
	eachCoupledCase(t, func(t *testing.T, c *coupledCase, whole *smooth.Expansion) {
		n := len(c.columns)
		want := gram.NewBlock(n)
		whole.PlanGram(0).Fill(t.Context(), want)

		e := c.part.NewExpansion(nil)
		e.Recentre(c.columns[:n-2], 0)
		kept := c.columns[1 : n-2]
		e.Keep(kept)
		moved := smooth.Point{X: slices.Clone(c.point.X), Intercepts: c.point.Intercepts}
		floats.AddConst(0.5, moved.X)
		c.part.Evaluate(moved)
		e.RecentreWith(smooth.KeptHessian, kept, 0)
		got := gram.NewBlock(n)
		e.PlanGram(0).Fill(t.Context(), got)
		e.RecentreWith(smooth.KeptHessian, c.columns[1:], 0)
		e.PlanGram(len(kept)).Fill(t.Context(), got)
		for k := range n - 1 {
			wantClose(t, "the Gram row", got.Row(k)[:n-1], want.Row(k + 1)[1:], 1e-12)
		}
	})
}

// quadratic returns the Hessian of an explicit form, and its gradient at the origin.
func quadratic(x smooth.Explicit) (*mat.Dense, []float64) {
	n := len(x.Origin)
	hessian, gradient := mat.NewDense(n, n, nil), make([]float64, n)
	for k, column := range x.X {
		weighted := make([]float64, len(x.Rows))
		column.AddTo(1, weighted)
		for i, row := range x.Rows {
			gradient[k] += weighted[i] * row.Slope
			weighted[i] *= row.Curvature
		}
		for other, partner := range x.X {
			hessian.Set(k, other, partner.Dot(weighted))
		}
	}
	for k, column := range x.Q {
		column.AddTo(1, hessian.RawRowView(k))
	}
	floats.Add(gradient[:len(x.Linear)], x.Linear)
	floats.Add(gradient, testenv.Times(hessian, x.Origin))
	return hessian, gradient
}

func TestCoupledExplicitFormsMatchDifferences(t *testing.T) {
	eachCoupledCase(t, func(t *testing.T, c *coupledCase, e *smooth.Expansion) {
		n := len(c.columns)
		hessian, gradient := quadratic(e.Explicit())
		wantClose(t, "the gradient from Q", gradient, c.gradient, 1e-5)
		wantClose(t, "the Hessian from Q", hessian.RawRowView(0), c.hessian.RawRowView(0), c.looseness())

		byRows := smooth.Explicit{Linear: make([]float64, n), Origin: append([]float64(nil), e.Origin()...)}
		e.Hessian().(lowrank.Loss).WriteRows(&byRows)
		hessian, gradient = quadratic(byRows)
		eliminate(hessian, gradient, n)
		wantClose(t, "the gradient from rows", gradient[:n], c.gradient, 1e-5)
		for k := range n {
			if c.part.Scores() > c.part.Rows() {
				wantClose(t, "the Hessian from rows", hessian.RawRowView(k)[:n], c.hessian.RawRowView(k), 1e-5)
			} else if hessian.At(k, k) < c.hessian.At(k, k)-1e-5 {
				t.Errorf("the rows' curvature %g is below the true %g", hessian.At(k, k), c.hessian.At(k, k))
			}
		}
	})
}
