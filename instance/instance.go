// Package instance generates test problems from a seed: those of the five
// papers' experiments, and a few of its own. The same name, size and seed always
// give the same problem.
package instance

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Instance is a generated problem, as [model.Fit] takes it.
type Instance struct {
	X       mat.Matrix // nil for a problem without data
	Y       []float64
	Options model.Options
	// Optimum is the least objective, or NaN if it is not known.
	Optimum float64
	// Planted is the x that the data was made from, or nil. It is the solution
	// where Optimum is known.
	Planted []float64
}

// Problem returns the instance as the solvers take it.
func (in *Instance) Problem() (solvers.Problem, error) {
	return model.Problem(context.Background(), in.X, in.Y, in.Options)
}

// Size selects an instance. A field left at 0 takes the generator's default,
// and one that the generator has no use for is ignored.
type Size struct {
	Rows, Cols int
	// Nonzeros is the size of the planted support. If it is 0 and Cols is not,
	// it keeps the default's share of the columns.
	Nonzeros    int
	Constraints int // rows of constraints beside the data
	RowEntries  int // nonzeros in a row of sparse data
	// Correlation is that of neighbouring columns; below 0 means none.
	Correlation float64
	// Noise is the standard deviation added to the labels; below 0 means none.
	Noise float64
	Seed  uint64
}

// Generator makes one family of problems.
type Generator struct {
	Name, Description string
	Default           Size

	build func(*source) *Instance
	// bytes estimates the memory needed; nil means one dense rows×cols matrix.
	bytes func(Size) float64
}

// Generators returns every generator.
func Generators() []Generator {
	square := func(s Size) float64 { return 48 * float64(s.Cols) * float64(s.Cols) }
	return []Generator{
		{"nesterov", "Nesterov's dense Lasso, with a known optimum", Size{Rows: 200, Cols: 1000, Nonzeros: 10}, nesterovLasso, nil},
		{"nonconvex-quadratic", "AsyFLEXA's nonconvex quadratic with l1 in a box", Size{Rows: 270, Cols: 300, Nonzeros: 3}, nonconvexQuadratic, nil},
		{"constrained-scad", "ATP's SCAD regression under random inequalities", Size{Rows: 100, Cols: 1000, Constraints: 10, Noise: 0.1}, constrainedSCAD, nil},
		{"constrained-lasso", "a dense Lasso under inequalities, about half of them active", Size{Rows: 500, Cols: 2000, Nonzeros: 40, Constraints: 50, Noise: 0.5}, constrainedLasso, nil},
		{"correlated", "SCAD regression on correlated columns, with many local minima", Size{Rows: 100, Cols: 600, Nonzeros: 15, Correlation: 0.9, Noise: 0.5}, correlatedSCAD, nil},
		{"basis-pursuit", "Xu's least l1 norm under equalities", Size{Rows: 300, Cols: 1000, Nonzeros: 30}, basisPursuit, nil},
		{"nonnegative-qp", "Xu's quadratic program with equalities and x >= 0", Size{Rows: 40, Cols: 400}, nonnegativeQP, square},
		{"scad-regression", "Lan and Yang's least squares with smoothed SCAD", Size{Rows: 1000, Cols: 100, Nonzeros: 20}, smoothedRegression, nil},
		{"compressed-sensing", "Lan and Yang's smoothed SCAD under equalities", Size{Rows: 20, Cols: 220, Nonzeros: 40}, compressedSensing, nil},
		{"sparse-logistic", "two classes on sparse rows like those of text", Size{Rows: 2000, Cols: 5000, Nonzeros: 50, RowEntries: 30, Noise: 0.3}, sparseLogistic,
			func(s Size) float64 { return 26*float64(s.Rows)*float64(s.RowEntries) + 64*float64(s.Cols+s.Rows) }},
	}
}

// Generate makes the named generator's problem. One that would not fit in
// memory is refused before anything is allocated.
func Generate(name string, size Size) (*Instance, error) {
	all := Generators()
	at := slices.IndexFunc(all, func(g Generator) bool { return g.Name == name })
	if at < 0 {
		var names []string
		for _, g := range all {
			names = append(names, g.Name)
		}
		return nil, notice.BadOption.Errorf("no generator %q; there are %s", name, strings.Join(names, ", "))
	}
	g := all[at]
	size, err := g.resolve(size)
	if err != nil {
		return nil, err
	}
	return g.build(&source{size, rand.New(rand.NewPCG(size.Seed, 0x9e4))}), nil
}

func (g Generator) resolve(s Size) (Size, error) {
	d := g.Default
	s.Rows, s.Cols = cmp.Or(s.Rows, d.Rows), cmp.Or(s.Cols, d.Cols)
	s.Nonzeros = cmp.Or(s.Nonzeros, max(1, min(s.Rows/2, d.Nonzeros*s.Cols/d.Cols)))
	s.Constraints, s.RowEntries = cmp.Or(s.Constraints, d.Constraints), min(cmp.Or(s.RowEntries, d.RowEntries), s.Cols)
	s.Correlation, s.Noise = max(cmp.Or(s.Correlation, d.Correlation), 0), max(cmp.Or(s.Noise, d.Noise), 0)
	switch {
	case min(s.Rows, s.Cols, s.Nonzeros) < 1 || min(s.Constraints, s.RowEntries) < 0 || max(s.Rows, s.Cols, s.Constraints) > storage.MaxDim:
		return s, notice.BadSize.Errorf("%s: sizes must be from 1 to %d", g.Name, storage.MaxDim)
	case s.Nonzeros > s.Cols:
		return s, notice.BadSize.Errorf("%s: %d nonzeros do not fit in %d columns", g.Name, s.Nonzeros, s.Cols)
	case !(s.Correlation < 1 && s.Noise <= 1e100):
		return s, notice.BadOption.Errorf("%s: the correlation must be below 1, and the noise finite", g.Name)
	case s.Rows >= s.Cols && (g.Name == "nonnegative-qp" || g.Name == "compressed-sensing"):
		return s, notice.BadOption.Errorf("%s needs more columns than rows", g.Name)
	}
	need := 8 * float64(s.Rows+s.Constraints) * float64(s.Cols)
	if g.bytes != nil {
		need = g.bytes(s)
	}
	if limit := min(textin.MaxMemory(0), 1<<40); need > float64(limit) {
		return s, fmt.Errorf("%s at %d×%d needs about %s of memory, and only %s may be used; choose a smaller size",
			g.Name, s.Rows, s.Cols, textin.Bytes(int64(min(need, 1e18))), textin.Bytes(limit))
	}
	return s, nil
}

// source is a size with its random numbers.
type source struct {
	Size
	*rand.Rand
}

// dense is a matrix being generated, column after column.
type dense struct {
	rows, cols int
	values     []float64
}

func (d dense) column(j int) []float64 { return d.values[j*d.rows : (j+1)*d.rows] }

// matrix hands the values over.
func (d dense) matrix() *sparsemat.CSC {
	return (*sparsemat.CSC)(storage.FromFull(d.cols, d.rows, d.values))
}

func (s *source) vector(n int, draw func() float64) []float64 {
	v := mem.Make[float64](n)
	for i := range v {
		v[i] = draw()
	}
	return v
}

// correlated draws columns of which each has the size's correlation with the last.
func (s *source) correlated(rows, cols int, draw func() float64) dense {
	d := dense{rows, cols, s.vector(rows*cols, draw)}
	fresh := math.Sqrt(1 - s.Correlation*s.Correlation)
	for i := rows; s.Correlation > 0 && i < len(d.values); i++ {
		d.values[i] = s.Correlation*d.values[i-rows] + fresh*d.values[i]
	}
	return d
}

func (s *source) gaussian(rows, cols int) dense {
	return dense{rows, cols, s.vector(rows*cols, s.NormFloat64)}
}

// planted draws a sparse x.
func (s *source) planted(draw func() float64) []float64 {
	x := make([]float64, s.Cols)
	for _, j := range s.Perm(s.Cols)[:s.Nonzeros] {
		x[j] = draw()
	}
	return x
}

// sizeable draws a number of either sign that is not small.
func (s *source) sizeable() float64 { return math.Copysign(0.5+s.Float64(), s.NormFloat64()) }

// observe returns m·x plus noise of the given size.
func (s *source) observe(m *sparsemat.CSC, x []float64, noise float64) []float64 {
	rows, _ := m.Dims()
	y := make([]float64, rows)
	_ = m.MulVec(y, x) // the generators size x by m
	for i := range y {
		y[i] += noise * s.NormFloat64()
	}
	return y
}
