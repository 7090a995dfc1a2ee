package solvers

import (
	"context"
	"time"

	"github.com/sparsefit/sparsefit/diagnostic"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// Solver is a method of optimisation. Its zero value is its default.
type Solver interface {
	// Name returns the name that the command line knows it by.
	Name() string
	// Solve returns an error only for a problem or settings that it cannot
	// take, or a panic in the caller's own function. Any other end is a Status:
	// soon after ctx ends, it returns the best point so far.
	Solve(ctx context.Context, p Problem, s Settings) (Result, error)
}

// PathSolver is a Solver that keeps its working state from one λ to the next.
type PathSolver interface {
	Solver
	// SolvePath solves p at each λ in turn, and passes each result to visit
	// until that returns false. Settings.MaxEpochs applies to each λ.
	SolvePath(ctx context.Context, p Problem, lambdas []float64, s Settings, visit func(Result) bool) error
}

// ErrUnsupported is wrapped by the error of a solver that cannot take a
// problem. That error comes before any work, and names a solver that can.
var ErrUnsupported = notice.Unsupported.Errorf("unsupported problem")

// Preset selects a variant of a solver.
type Preset string

// The presets.
const (
	Tuned Preset = ""      // the default, with everything that makes it fast and safe
	Paper Preset = "paper" // the method as published, every addition off
)

// Order is the order in which a solver visits coefficients. Each solver says
// which one its zero value stands for.
type Order string

// The orders.
const (
	Cyclic   Order = "cyclic"   // the same order in every epoch
	Shuffled Order = "shuffled" // a fresh random permutation in every epoch
	Random   Order = "random"   // drawn independently, with replacement
)

// Mode says how a solver's workers cooperate. Each solver says which one its
// zero value stands for.
type Mode string

// The modes.
const (
	Async Mode = "async" // workers never wait, and read stale values; runs do not repeat exactly
	Sync  Mode = "sync"  // the result does not depend on timing
)

// Surrogate is the convex function of one coefficient that a step minimises.
type Surrogate string

// The surrogates.
const (
	BestResponse Surrogate = "best-response" // f with the other coefficients fixed, plus a proximal term
	Linearised   Surrogate = "linearised"    // the tangent of f, plus a proximal term of one weight for all
)

// StepRule sets the share γ of the way to the surrogate's minimiser that a step goes.
type StepRule string

// The step rules.
const (
	Constant    StepRule = "constant"
	Diminishing StepRule = "diminishing" // γ ← γ(1 − decay·γ) after each epoch
	LineSearch  StepRule = "line-search"
)

// DefaultTolerance is the tolerance when Settings gives none.
const DefaultTolerance = 1e-6

// Settings are the options that all solvers share. The zero value is a good default.
type Settings struct {
	// Tolerance is what the certificate must meet; 0 means DefaultTolerance.
	Tolerance float64
	// Workers is the most threads to use; 0 means one for each core. Tuned
	// solvers use fewer where more would not pay.
	Workers int
	// Seed selects the random choices. Unless a solver is asynchronous, the same
	// seed and Workers on the same machine give the same result to the bit.
	Seed uint64
	// MaxEpochs ends the solve with status Limit; 0 means 100,000. An epoch is
	// one pass over the coefficients being worked on, or over the rows.
	MaxEpochs int
	// Start is where to begin, moved into the bounds; nil means near x = 0.
	Start *Point
	// Recorder, if not nil, follows the solve.
	Recorder Recorder
}

// Recorder follows a solve. Its time is not counted in Progress.Elapsed.
type Recorder interface {
	// Record is called on the solver's goroutine at the start and after each epoch.
	Record(Progress)
}

// RecorderFunc makes a function a [Recorder].
type RecorderFunc func(Progress)

// Record calls f.
func (f RecorderFunc) Record(p Progress) { f(p) }

// Progress is the state of a solve. Point and Certify are valid only during the
// call to Record, and Point must not be changed.
type Progress struct {
	Epoch   int
	Elapsed time.Duration
	Point   Point
	// Certify measures Point, at the cost of a pass over the data. It shares
	// nothing with the solver, and does not change its course. Across ranks,
	// all must call it or none.
	Certify func() Certificate
	// Best returns the best point that the solve has measured at this λ, with its
	// certificate, at no cost. It is nil if there is none. The point is as Point is.
	Best func() (Point, Certificate)
}

// Status says why a solve ended.
type Status string

// The statuses. After Limit, Stalled and Interrupted the result is the best point
// found. Under constraints it may break them: see Certificate.Violation.
const (
	Converged   Status = "converged"   // the certificate passed
	Limit       Status = "limit"       // the epochs or the context's time ran out
	Stalled     Status = "stalled"     // the method made no more progress, or diverged
	Interrupted Status = "interrupted" // the context was cancelled
	Infeasible  Status = "infeasible"  // no point satisfies the constraints; see Result.Conflict
	Unbounded   Status = "unbounded"   // the objective falls without limit; see Result.Ray
)

// Result is the end of a solve: a point, and its certificate.
type Result struct {
	Point
	Certificate
	Status  Status
	Lambda  float64
	Epochs  int
	Elapsed time.Duration
	// Methods names the algorithms that worked at this λ, such as "proximal Newton"
	// or "interior point", each once and in the order in which they began. It is empty
	// if the start needed no work. docs/solvers.md lists the names.
	Methods []string
	// Conflict lists, for Infeasible, constraint rows that cannot all hold within the bounds.
	Conflict []int
	// Ray is, for Unbounded, a feasible direction along which the objective falls for ever.
	Ray []float64
	// Staleness describes an asynchronous run, real or simulated; else it is nil.
	Staleness *Staleness
	// Warnings are sentences for the user, such as why the solve stalled.
	Warnings []string
	// Notices are the Warnings, each with its code. A caller's own solver need not set them.
	Notices []diagnostic.Notice `json:"-"`
}

// Staleness counts the steps that landed between the reading of a gradient and
// the landing of its own step: those of other workers, and those that overtook
// it while it was delayed.
type Staleness struct {
	Mean float64 `json:"mean"`
	Max  int     `json:"max"`
	// ParallelShare is the share of the sweeps that several workers made together.
	ParallelShare float64 `json:"parallel_share"`
}
