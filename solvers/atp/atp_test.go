package atp_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
)

func generate(t *testing.T, name string, size instance.Size) solvers.Problem {
	t.Helper()
	in, err := instance.Generate(name, size)
	testenv.Check(t, err)
	p, err := in.Problem()
	testenv.Check(t, err)
	return p
}

func solve(t *testing.T, s atp.Solver, p solvers.Problem) solvers.Result {
	t.Helper()
	s.Mode = solvers.Sync
	result, err := s.Solve(t.Context(), p, solvers.Settings{})
	if testenv.Check(t, err); result.Status != solvers.Converged {
		t.Fatalf("%s: %+v", result.Status, result.Certificate)
	}
	return result
}

func TestPaperPresetStaysStrictlyFeasible(t *testing.T) {
	p := generate(t, "constrained-lasso", instance.Size{Rows: 40, Cols: 60, Constraints: 8})
	want := solve(t, atp.Solver{}, p).Objective
	for _, s := range []atp.Solver{{}, {Mode: solvers.Sync, Delay: 0.5}, {Block: 4}, {NoDelay: true, Order: solvers.Cyclic}} {
		s.Preset = solvers.Paper
		seen := 0
		result, err := s.Solve(t.Context(), p, solvers.Settings{Workers: 4, Recorder: solvers.RecorderFunc(func(at solvers.Progress) {
			slack := floats.SubTo(make([]float64, 8), p.Constraints.B, testenv.Times(p.Constraints.A, at.Point.X))
			if seen++; at.Epoch > 0 && slices.Min(slack) <= 0 {
				t.Errorf("%+v: epoch %d has slack %v", s, at.Epoch, slack)
			}
		})})
		testenv.Check(t, err)
		if testenv.Near(t, "the objective", result.Objective, want, 0.05); seen < 10 {
			t.Errorf("%+v: only %d epochs", s, seen)
		}
	}
	testenv.Near(t, "the objective after log stages", solve(t, atp.Solver{LogStages: 4}, p).Objective, want, 1e-7)
}

func TestPaperPresetNeedsAnInterior(t *testing.T) {
	p := generate(t, "nesterov", instance.Size{Rows: 10, Cols: 5})
	for text, want := range map[string]solvers.Status{"1 <= sum <= 1": "", "2 <= sum <= 1": solvers.Infeasible, "increasing": solvers.Limit} {
		var err error
		p.Constraints, err = constraints.Parse(text, constraints.Variables{Count: 5})
		testenv.Check(t, err)
		result, err := atp.Solver{Preset: solvers.Paper}.Solve(t.Context(), p, solvers.Settings{MaxEpochs: 5})
		if want == "" {
			testenv.WantError(t, err, "no interior")
		} else if err != nil || result.Status != want {
			t.Errorf("%s: %s, %v; want %s", text, result.Status, err, want)
		}
	}
}

// Under an ordering, x = 0 lies on every face, and the rows hold coefficients at 0.
func TestCoefficientsThatRowsHoldAtZeroAreExact(t *testing.T) {
	y := []float64{-2, -3, 0.3, -0.2, 0.9, -0.8, 0.1, 4, 2}
	d, err := objective.NewData(mat.NewDiagDense(9, slices.Repeat([]float64{1}, 9)), y, objective.Squared{}, objective.DataOptions{Sum: true})
	testenv.Check(t, err)
	set, err := constraints.Parse("increasing", constraints.Variables{Count: 9})
	testenv.Check(t, err)
	// The answer is the isotonic fit, soft-thresholded.
	x := solve(t, atp.Solver{}, solvers.Problem{Data: d, Penalty: objective.L1{}, Lambda: 0.5, Constraints: set}).X
	if !floats.EqualApprox(x, []float64{-2, -2, 0, 0, 0, 0, 0, 2.5, 2.5}, 1e-6) || !slices.Equal(x[2:7], make([]float64, 5)) {
		t.Errorf("got %v", x)
	}
}

func TestSearchLowersTheObjective(t *testing.T) {
	const problems = 6
	var gain float64
	for seed := range uint64(problems) {
		p := generate(t, "correlated", instance.Size{Seed: seed})
		continued, searched := solve(t, atp.Solver{Search: atp.Continuation}, p).Objective, solve(t, atp.Solver{}, p).Objective
		if gain += (1 - searched/continued) / problems; searched > continued {
			t.Errorf("seed %d: the search ends at %v, above its start %v", seed, searched, continued)
		}
	}
	if gain < 0.03 {
		t.Errorf("the search gains %.1f%% over continuation, want at least 3%%", 100*gain)
	}
}

// globalMinimum enumerates the stationary points of least squares with MCP, and
// optionally Σx = 1. Each coefficient is 0, or on the curved or flat piece; the
// sign matters only on the curved one.
func globalMinimum(x *mat.Dense, y []float64, lambda, gamma float64, sumToOne bool) float64 {
	rows, cols := x.Dims()
	var gram mat.Dense
	gram.Mul(x.T(), x)
	correlations, best := testenv.Times(x.T(), y), math.Inf(1)
	// visit extends a support whose system, after elimination, is known in the
	// form of an orthogonalised basis, so that each node costs one column.
	type column struct {
		j         int
		direction []float64
		curvature float64
	}
	var visit func(j int, basis []column, signs []float64, plain, ones []float64)
	visit = func(j int, basis []column, signs, plain, ones []float64) {
		if j == cols {
			point := slices.Clone(plain)
			if sumToOne {
				floats.AddScaled(point, (1-floats.Sum(plain))/floats.Sum(ones), ones)
			}
			value := floats.Dot(y, y)/2 - floats.Dot(correlations, point)
			for _, c := range basis {
				value += point[c.j]*floats.Dot(gram.RawRowView(c.j), point)/2 + float64(rows)*objective.MCP{Gamma: gamma}.Value(math.Abs(point[c.j]), lambda)
			}
			if value/float64(rows) < best && (!sumToOne || len(basis) > 0) {
				best = value / float64(rows)
			}
			return
		}
		visit(j+1, basis, signs, plain, ones)
		direction := make([]float64, cols)
		direction[j] = 1
		for _, c := range basis {
			floats.AddScaled(direction, -floats.Dot(gram.RawRowView(j), c.direction)/c.curvature, c.direction)
		}
		for _, sign := range []float64{0, 1, -1} {
			signs[j] = sign
			curvature, linear := floats.Dot(gram.RawRowView(j), direction)-sign*sign*float64(rows)/gamma, floats.Dot(correlations, direction)
			linear -= float64(rows) * lambda * floats.Dot(signs[:j+1], direction[:j+1])
			visit(j+1, append(basis, column{j, direction, curvature}), signs,
				floats.AddScaledTo(make([]float64, cols), plain, linear/curvature, direction),
				floats.AddScaledTo(make([]float64, cols), ones, floats.Sum(direction)/curvature, direction))
		}
		signs[j] = 0
	}
	visit(0, nil, make([]float64, cols), make([]float64, cols), make([]float64, cols))
	return best
}

func TestSearchUsuallyFindsTheGlobalMinimum(t *testing.T) {
	// Each further column makes the enumeration several times as long.
	widths := slices.Repeat([]int{8, 7, 6, 5, 4}, 4)
	if testenv.Thorough() {
		widths = slices.Concat(slices.Repeat([]int{8, 9}, 22), []int{10, 10, 10, 10, 11, 12})
	}
	problems := len(widths)
	for _, constrained := range []bool{false, true} {
		found := map[atp.Search]int{}
		for seed, cols := range widths {
			r := testenv.NewRand(seed)
			x := r.Correlated(16, cols, 0.8)
			y := r.Labels(x)
			d, err := objective.NewData(x, y, objective.Squared{}, objective.DataOptions{})
			testenv.Check(t, err)
			p := solvers.Problem{Data: d, Penalty: objective.MCP{Gamma: 2}, Lambda: 0.2}
			if constrained {
				p.Constraints, err = constraints.Parse("sum = 1", constraints.Variables{Count: cols})
				testenv.Check(t, err)
			}
			global := globalMinimum(x, y, 0.2, 2, constrained)
			for _, search := range []atp.Search{atp.NoSearch, atp.Continuation, atp.Swaps} {
				if got := solve(t, atp.Solver{Search: search}, p).Objective; got < global*(1-1e-6) {
					t.Fatalf("seed %d: %v is below the global minimum %v", seed, got, global)
				} else if got < global*(1+1e-6) {
					found[search]++
				}
			}
		}
		if t.Logf("constrained %v: of %d problems, the global minimum is found in %v", constrained, problems, found); 10*found[atp.Swaps] < 9*problems {
			t.Error("the default search finds fewer than nine in ten")
		}
	}
}

func TestSearchUnderConstraintsAndGroups(t *testing.T) {
	p := generate(t, "constrained-scad", instance.Size{Rows: 40, Cols: 60})
	p.Lambda = 0.1
	for _, grouped := range []bool{false, true} {
		for j := 0; grouped && j < 60; j++ {
			p.Groups = append(p.Groups, j%20)
		}
		if first, searched := solve(t, atp.Solver{Search: atp.Continuation}, p), solve(t, atp.Solver{}, p); searched.Objective > first.Objective*(1+1e-7) {
			t.Errorf("grouped %v: the search ends at %v, above %v", grouped, searched.Objective, first.Objective)
		}
	}
}
