package solvers_test

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// problemKinds has a small problem for each method that a default solver can choose.
func problemKinds(t *testing.T) map[string]solvers.Problem {
	r := testenv.NewRand(1)
	build := func(rows, cols int, density float64, loss objective.Loss, penalty objective.Penalty, lambda float64) solvers.Problem {
		x := r.Matrix(rows, cols, density)
		d := data(t, x, testenv.Signs(r.Labels(x)), loss, objective.DataOptions{Intercept: true})
		return solvers.Problem{Data: d, Penalty: penalty, Lambda: lambda}
	}
	kinds := map[string]solvers.Problem{
		"lasso":         build(60, 20, 1, objective.Squared{}, objective.L1{}, 0.02),
		"sparse l2":     build(1000, 1500, 0.005, objective.Logistic{}, objective.L2{}, 1e-3),
		"tall l2":       build(2000, 10, 1, objective.SquaredHinge{}, objective.L2{}, 1e-5),
		"wide l2":       build(20, 200, 1, objective.Logistic{}, objective.L2{}, 0.1),
		"wide svm":      build(20, 200, 1, objective.Hinge{}, objective.L2{}, 0.1),
		"tall svm":      build(2000, 10, 1, objective.Hinge{}, objective.L2{}, 1e-5),
		"l1 svm":        build(60, 20, 1, objective.Hinge{}, objective.L1{}, 0.02),
		"mcp":           build(30, 40, 1, objective.Squared{}, objective.MCP{}, 0.1),
		"at lambda max": build(60, 20, 1, objective.Squared{}, objective.L1{}, 100),
	}
	budget := constraints.Set{A: mat.NewDense(1, 20, slices.Repeat([]float64{1}, 20)), B: []float64{-1}}
	constrained := kinds["lasso"]
	constrained.Constraints = budget
	kinds["constrained"] = constrained
	cost, err := objective.NewQuadratic(nil, r.Vector(20))
	testenv.Check(t, err)
	kinds["linear program"] = solvers.Problem{Quadratic: cost, Constraints: budget, Lower: []float64{-1}, Upper: []float64{1}}
	equality := constraints.Set{Aeq: r.Matrix(5, 20, 1), Beq: r.Vector(5)}
	kinds["least norm"] = solvers.Problem{Penalty: objective.L2{}, Lambda: 1, Constraints: equality}
	return kinds
}

func TestResultsNameTheMethodsThatRan(t *testing.T) {
	kinds := problemKinds(t)
	covered := map[string]bool{}
	for _, c := range []struct{ problem, solver, want string }{
		{"lasso", "bcd", "proximal Newton, coordinate descent"},
		{"lasso", "atp", "proximal Newton, ATP"},
		{"lasso", "psca", "proximal Newton, PSCA"},
		{"lasso", "asyflexa", "proximal Newton, AsyFLEXA"},
		{"lasso", "asyflexa mode=sync", "proximal Newton, FLEXA"},
		{"at lambda max", "bcd", ""},
		{"at lambda max", "bcd preset=paper", ""},
		{"mcp", "atp", "continuation, proximal Newton, ATP, local search, time perturbation"},
		{"mcp", "atp no-delay=true", "continuation, proximal Newton, ATP, local search"},
		{"mcp", "atp search=none", "proximal Newton, ATP"},

		{"sparse l2", "bcd", "dual coordinate descent"},
		{"sparse l2", "atp", "dual coordinate descent"},
		{"tall l2", "bcd", "primal Newton"},
		{"wide l2", "bcd", "direct ridge"},
		{"wide svm", "atp", "dual coordinate descent"},
		{"tall svm", "atp", "primal Newton"},
		{"l1 svm", "atp", "interior point"},
		{"linear program", "atp", "interior point"},
		{"constrained", "atp", "proximal Newton, method of multipliers, ATP"},

		// An option that asks for a method gets it.
		{"sparse l2", "bcd order=cyclic", "proximal Newton, coordinate descent"},
		{"sparse l2", "bcd order=random", "proximal Newton, coordinate descent"},
		{"sparse l2", "atp mode=async", "proximal Newton, ATP"},
		{"sparse l2", "atp block=2", "proximal Newton, ATP"},
		{"sparse l2", "atp eta=3", "proximal Newton, ATP"},
		{"sparse l2", "atp barrier=shifted", "proximal Newton, ATP"},
		{"sparse l2", "psca", "proximal Newton, PSCA"},
		{"wide l2", "psca", "proximal Newton"}, // a factorisation solves each subproblem before any sweep
		{"sparse l2", "asyflexa", "proximal Newton, AsyFLEXA"},
		{"wide svm", "atp barrier=primal-dual", "interior point"},
		{"constrained", "atp barrier=primal-dual", "interior point"},

		{"lasso", "bcd preset=paper", "coordinate descent"},
		{"lasso", "psca preset=paper", "PSCA"},
		{"lasso", "asyflexa preset=paper", "AsyFLEXA"},
		{"constrained", "atp preset=paper", "ATP, time perturbation, log barrier"},
		{"constrained", "primaldual", "primal-dual block coordinate"},
		{"constrained", "ialm", "inexact augmented Lagrangian"},
		{"constrained", "ladmm", "linearised ADMM"},
		{"least norm", "admm", "ADMM"},
		{"lasso", "rapgrad", "RapGrad"},
		{"lasso", "rapdual", "RapDual"},
		{"lasso", "asyspcd", "AsySPCD"},
		{"lasso", "arock", "ARock"},
		{"lasso", "svrg", "SVRG"},
		{"lasso", "ag", "accelerated gradient"},
	} {
		solver := named(t, c.solver)
		covered[solver.Name()] = true
		result, err := solver.Solve(t.Context(), kinds[c.problem], solvers.Settings{MaxEpochs: 2000})
		if got := strings.Join(result.Methods, ", "); err != nil || got != c.want {
			t.Errorf("%s by %s: %q, want %q (%v)", c.problem, c.solver, got, c.want, err)
		}
	}
	for _, solver := range model.Solvers() {
		if !covered[solver.Name()] {
			t.Errorf("%s has no case", solver.Name())
		}
	}
}

func TestASpelledOutDefaultGivesTheSameBits(t *testing.T) {
	// On one worker the default mode is the synchronous one.
	defaults := map[string]string{
		"preset": "default", "order": "shuffled", "mode": "sync", "block": "1", "no-delay": "false", "delay": "1", "search": "swaps",
		"effort": "1", "log-stages": "0", "mu": "1", "shrink": "0.2", "sigma": "0.01", "eta": "2", "barrier": "default",
	}
	kinds := problemKinds(t)
	settings := solvers.Settings{Workers: 1}
	for _, name := range []string{"bcd", "atp"} {
		for _, kind := range slices.Sorted(maps.Keys(kinds)) {
			want, err := named(t, name).Solve(t.Context(), kinds[kind], settings)
			if errors.Is(err, solvers.ErrUnsupported) {
				continue
			}
			testenv.Check(t, err)
			for _, option := range options.List(named(t, name)) {
				spec := name + " " + option.Key + "=" + defaults[option.Key]
				got, err := named(t, spec).Solve(t.Context(), kinds[kind], settings)
				testenv.Check(t, err)
				if !slices.Equal(got.X, want.X) || got.Epochs != want.Epochs || !slices.Equal(got.Methods, want.Methods) {
					t.Errorf("%s by %s: %d epochs of %v, but by default %d of %v", kind, spec, got.Epochs, got.Methods, want.Epochs, want.Methods)
				}
			}
		}
	}
}

func TestEachLambdaOfAPathNamesItsOwnMethods(t *testing.T) {
	solver, _ := named(t, "atp").(solvers.PathSolver)
	var got []string
	err := solver.SolvePath(t.Context(), problemKinds(t)["tall svm"], []float64{100, 1e-5}, solvers.Settings{}, func(r solvers.Result) bool {
		got = append(got, strings.Join(r.Methods, ", "))
		return true
	})
	if testenv.Check(t, err); !strings.HasPrefix(got[0], "dual coordinate descent") || got[1] != "primal Newton" {
		t.Errorf("a large and a small λ ran %q", got)
	}
}
