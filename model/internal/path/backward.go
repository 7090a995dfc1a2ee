package path

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
)

// What the backward pass tries, and what it may spend.
const (
	// A path has jumped where a solution loses less than jumpShare as much by taking
	// the λ before it, as the solution before loses by taking its λ.
	jumpShare = 0.8
	// leastGain is the relative fall that makes a minimum another one.
	leastGain = 1e-9
	// The pass may take backwardShare of the path's epochs. A small path, with at most
	// smallPath for its values times the data's entries, gets smallShare, and
	// first a search of endEffort at its last λ: that takes about as long as the path.
	backwardShare = 0.15
	smallPath     = 1e8
	smallShare    = 2
	endEffort     = 0.2
)

// backwardPass lowers a nonconvex path. On the way down, a path stays with a local
// minimum until that vanishes, and then jumps to a lower one. The lower one was
// mostly there at larger λ too, so the pass follows it back while it is the better.
type backwardPass struct {
	fitter   *Fitter
	solver   atp.Solver
	problem  solvers.Problem
	settings solvers.Settings
	penalty  *separable.Term
	path     []Outcome
	x        []float64 // zeros, between uses
	small    bool
	epochs   float64 // that are left to spend
	// unfinished means that the context ended before one of the solves did.
	unfinished bool
}

// BackwardPass gives each problem's path its backward pass, if the solver is one that searches.
func (f *Fitter) BackwardPass(ctx context.Context, paths [][]Outcome) error {
	solver, isATP := f.Solver.(atp.Solver)
	searches := isATP && solver.Preset != solvers.Paper && solver.Search != atp.NoSearch
	if !searches || f.Terms.Penalty.Convex() || f.Relax || f.Rows.X == nil {
		return nil
	}
	unfinished := make([]bool, len(paths))
	err := f.each(len(paths), func(k, workers int) error {
		pass, err := f.newBackwardPass(solver, k, workers, paths[k])
		if err != nil {
			return err
		}
		err = pass.run(ctx)
		unfinished[k] = pass.unfinished
		return err
	})
	if slices.Contains(unfinished, true) {
		f.Rows.Warnings.Warn("search-cut-short", "the backward pass over the path was cut short, so a run with more time may find lower minima at some lambdas")
	}
	return err
}

func (f *Fitter) newBackwardPass(solver atp.Solver, k, workers int, path []Outcome) (*backwardPass, error) {
	b := &backwardPass{fitter: f, solver: solver, problem: f.All[k], settings: f.Settings, path: path}
	b.settings.Workers = workers
	b.settings.Recorder = nil
	dim := terms.Coefficients(b.problem.Data)
	if err := mem.Reserve("the backward pass", mem.Vectors(2, dim)); err != nil {
		return nil, err
	}
	b.x = make([]float64, dim)

	_, outputs := f.Response.Problems()
	entries := f.Rows.Ranks.Total(float64(f.Rows.X.NNZ()))
	b.small = entries*float64(len(path)*outputs) <= smallPath
	share := backwardShare
	if b.small {
		share = smallShare
	}
	for _, o := range path {
		b.epochs += share * float64(o.Result.Epochs)
	}

	var err error
	b.penalty, err = terms.Problem(b.problem).Term(dim)
	return b, err
}

func (b *backwardPass) run(ctx context.Context) error {
	if err := b.searchAtEnd(ctx); err != nil {
		return err
	}
	for from := len(b.path) - 1; from > 0 && b.epochs > 0 && !b.unfinished; from-- {
		if !b.jumpsTo(from) {
			continue
		}
		replaced, err := b.follow(ctx, from)
		if err != nil {
			return err
		}
		from -= replaced
	}
	return nil
}

// searchAtEnd looks for a lower minimum at the last λ, where no jump can show one.
func (b *backwardPass) searchAtEnd(ctx context.Context) error {
	last := len(b.path) - 1
	searched := last <= 0 || b.solver.Search != "" || b.solver.Effort > 0
	if searched || !b.small || !b.improvable(last) {
		return nil
	}
	solver := b.solver
	solver.Effort = endEffort
	problem := b.problem
	problem.Lambda = b.path[last].Result.Lambda
	result, err := solver.Solve(ctx, problem, b.startingAt(last))
	b.unfinished = ctx.Err() != nil
	if err != nil {
		return err
	}
	_, err = b.offer(last, result)
	return err
}

// improvable reports whether the i-th solution is one to improve on or to start from.
// From λmax on, a path keeps its null model.
func (b *backwardPass) improvable(i int) bool {
	result := &b.path[i].Result
	return result.Status == solvers.Converged && !result.Separated && result.Lambda < b.fitter.ReferenceLambda
}

func (b *backwardPass) startingAt(i int) solvers.Settings {
	start := b.path[i].Result.Point
	start.X = b.path[i].Predictor.Dense(len(b.x))
	settings := b.settings
	settings.Start = &start
	return settings
}

// offer puts a result in the place of the i-th solution, if it is certified and lower.
func (b *backwardPass) offer(i int, result solvers.Result) (taken bool, err error) {
	old := b.path[i]
	lower := result.Objective < old.Result.Objective-leastGain*math.Abs(old.Result.Objective)
	if result.Status != solvers.Converged || result.Separated || !lower {
		return false, nil
	}
	b.fitter.Response.Normalise(b.problem, result)
	result.Epochs += old.Result.Epochs
	result.Methods = Union(old.Result.Methods, result.Methods)
	better, err := b.fitter.outcomeOf(Solved{b.problem, result})
	if err != nil {
		return false, err
	}
	better.Saturated = old.Saturated
	b.path[i] = better
	return true, nil
}

// jumpsTo reports whether the path seems to jump on its way to the i-th solution.
// Along one minimum, two neighbours lose about as much by taking each other's λ.
func (b *backwardPass) jumpsTo(i int) bool {
	if !b.improvable(i-1) || !b.improvable(i) {
		return false
	}
	above, below := &b.path[i-1], &b.path[i]
	lossGoingUp := b.objectiveAt(below, above.Result.Lambda) - above.Result.Objective
	lossGoingDown := b.objectiveAt(above, below.Result.Lambda) - below.Result.Objective
	return lossGoingUp < jumpShare*lossGoingDown
}

// objectiveAt returns the objective of a solution's point under another λ.
func (b *backwardPass) objectiveAt(o *Outcome, lambda float64) float64 {
	for k, j := range o.Predictor.Columns {
		b.x[j] = o.Predictor.Values[k]
	}
	change := b.penaltyAt(lambda) - b.penaltyAt(o.Result.Lambda)
	for _, j := range o.Predictor.Columns {
		b.x[j] = 0
	}
	return o.Result.Objective + change
}

func (b *backwardPass) penaltyAt(lambda float64) float64 {
	if err := b.penalty.SetLambda(lambda); err != nil {
		return math.NaN()
	}
	return b.penalty.Value(b.x)
}

// follow goes up the grid from a solution, replacing those that it beats, and
// returns their number.
func (b *backwardPass) follow(ctx context.Context, from int) (replaced int, err error) {
	var lambdas []float64
	for _, o := range slices.Backward(b.path[:from]) {
		lambdas = append(lambdas, o.Result.Lambda)
	}
	// The repeat is never reached. It keeps a single λ from starting a search.
	lambdas = append(lambdas, lambdas[from-1])

	var failure error
	err = b.solver.SolvePath(ctx, b.problem, lambdas, b.startingAt(from), func(result solvers.Result) bool {
		b.epochs -= float64(max(result.Epochs, 1))
		var taken bool
		taken, failure = b.offer(from-1-replaced, result)
		if !taken {
			return false
		}
		replaced++
		return b.epochs > 0 && replaced < from && b.improvable(from-1-replaced)
	})
	b.unfinished = ctx.Err() != nil
	return replaced, cmp.Or(err, failure)
}
