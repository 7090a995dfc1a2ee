// Package spec states a fit as plain data, and runs it for any front end.
//
// A [Spec] holds names and parameters, and can be decoded from JSON. A field at its
// zero value takes the default. [Spec.Check] refuses what does not go together,
// [Spec.Load] reads the inputs into a [Fit], and [Fit.Solve] gives a [Result], whose
// [Summary] is the JSON that scripts read. Nothing here prints: warnings and errors
// are notices, which a front end words with its own names for the options (see [KeyOf]).
package spec

import (
	"cmp"
	"slices"
	"time"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/bcd"
)

// Spec is a problem, and how to solve and score it.
type Spec struct {
	Problem
	Path
	// Solver is one of [SolverNames], and SolverOptions are KEY=VALUE for it.
	Solver        string   `json:"solver"`
	SolverOptions []string `json:"set"`

	Tolerance *float64      `json:"tol"`
	Seed      *uint64       `json:"seed"`
	MaxEpochs int           `json:"max_epochs"`
	Timeout   time.Duration `json:"timeout"` // in JSON, nanoseconds
	// Init names the file of a warm start, or of a checkpoint.
	Init  string `json:"init"`
	Relax bool   `json:"relax"`
	// Test is other data to score the model on. It is read as the training data is.
	Test dataset.Source `json:"test"`
}

// DefaultSeed seeds every random choice unless another is given.
const DefaultSeed = 1

// Settings returns what the solver is told, with the defaults filled in.
func (s *Spec) Settings() solvers.Settings {
	return solvers.Settings{Tolerance: valueOr(s.Tolerance, solvers.DefaultTolerance), Seed: valueOr(s.Seed, DefaultSeed), MaxEpochs: s.MaxEpochs}
}

// Path asks for a sequence of λ, and for cross-validation to select one. Any of
// its fields implies a path.
type Path struct {
	Path bool `json:"path"`
	// One of these may replace the default grid.
	LambdaCount *int      `json:"lambda_count"`
	Lambdas     []float64 `json:"lambdas"`
	LambdaFile  string    `json:"lambda_file"`

	MinRatio *float64 `json:"lambda_min_ratio"`
	// CV is the number of folds, unless the data gives each row's.
	CV     int    `json:"cv"`
	Metric string `json:"cv_metric"` // one of MetricNames
	Select string `json:"select"`    // one of RuleNames
}

const oneSERule = "1se"

// The choices of cross-validation, with the default first.
var (
	MetricNames = []string{string(model.CVLoss), string(model.CVAUC), string(model.CVError), string(model.CVMAE), string(model.CVCIndex)}
	RuleNames   = []string{"min", oneSERule}
)

// Rule names the rule that selects λ.
func (p *Path) Rule() string { return cmp.Or(p.Select, RuleNames[0]) }

// CrossValidates reports whether λ is selected by cross-validation.
func (s *Spec) CrossValidates() bool { return s.CV != 0 || s.Folds != "" || s.Arrays.FoldOf != nil }

// FitsPath reports whether there is a solution for each of several λ.
func (s *Spec) FitsPath() bool {
	return s.Path.Path || s.CrossValidates() || s.LambdaCount != nil || s.Lambdas != nil || s.LambdaFile != "" || s.MinRatio != nil
}

// Inputs returns every value that may name a file, but for Init, which a checkpoint may replace.
func (s *Spec) Inputs() []string {
	return slices.Concat(s.Problem.Inputs(), s.Test.Inputs(), []string{s.LambdaFile})
}

// Check refuses values and combinations that are wrong whatever the files hold.
func (s *Spec) Check() error {
	return cmp.Or(s.checkPath(), s.checkProgram(cmp.Or(keyIf(s.CV != 0, "cv"), keyIf(s.Folds != "", "folds"), keyIf(s.Test.Paths != nil, "test"))),
		s.Problem.Check(), s.checkValidation(), s.checkTest(), Fraction.check("tol", s.Tolerance), s.checkSolver())
}

func (s *Spec) checkPath() error {
	switch {
	case s.FitsPath() && (s.Lambda != nil || s.LambdaRatio != nil):
		return dataset.Usagef("a path has its own lambdas; drop %v and %v, or use %v and %v",
			option("lambda"), option("lambda_ratio"), option("lambdas"), option("lambda_min_ratio"))
	case valueOr(s.LambdaCount, 1) < 1:
		return dataset.Usagef("%v is %d; give a count from 1 up, or a file", option("lambda_count"), *s.LambdaCount)
	}
	return cmp.Or(Fraction.check("lambda_min_ratio", s.MinRatio),
		exclusive(keyIf(s.LambdaCount != nil, "lambda_count"), keyIf(s.Lambdas != nil, "lambdas"), keyIf(s.LambdaFile != "", "lambda_file")))
}

func (s *Spec) checkValidation() error {
	cv, folds := keyIf(s.CV != 0, "cv"), keyIf(s.Folds != "", "folds")
	if err := cmp.Or(exclusive(cv, folds), needs(folds, "data", s.Paths != nil), needs(cv, "data", s.HasData())); err != nil {
		return err
	}
	if key := cmp.Or(keyIf(s.Select != "", "select"), keyIf(s.Metric != "", "cv_metric")); key != "" && !s.CrossValidates() {
		return dataset.Usagef("%v needs %v or %v", option(key), option("cv"), option("folds"))
	}
	return cmp.Or(checkChoice("select", s.Select, RuleNames), checkChoice("cv_metric", s.Metric, MetricNames))
}

func (s *Spec) checkTest() error {
	t := &s.Test
	vector := cmp.Or(keyIf(t.Labels != "", "test.labels"), keyIf(t.Offset != "", "test.offset"),
		keyIf(t.Events != "", "test.events"), keyIf(t.Strata != "", "test.strata"))
	if err := cmp.Or(needs(keyIf(t.Paths != nil, "test"), "data", s.Paths != nil), needs(vector, "test", t.Paths != nil)); err != nil {
		return err
	}
	if t.Paths != nil && len(t.Paths) == 0 {
		return dataset.Usagef("%v names no file", option("test"))
	}
	if t.Events != "" && !s.LossTraits().TimeToEvent() {
		return dataset.Usagef("%v needs %v cox", option("test.events"), option("loss"))
	}
	return nil
}

// CheckDistributed refuses what ranks cannot do together, before any of them reads.
func (s *Spec) CheckDistributed() error {
	if s.Paths == nil {
		return dataset.Usagef("%v divides the rows of %v among ranks; give it LIBSVM files", option("distributed"), option("data"))
	}
	o := model.Options{Loss: s.loss()}
	if !s.ChoosesSolver() {
		o.Solver, _ = NewSolver(s.Solver, nil, s.SolverOptions) // Check has accepted it
	} else if slices.Contains(s.SolverOptions, "preset=paper") {
		o.Solver = bcd.Solver{Preset: solvers.Paper} // as with any that may be chosen
	}
	if err := o.CheckDistributed(); err != nil {
		return err
	}
	key := cmp.Or(keyIf(s.Q != "", "Q"), keyIf(s.C != "", "c"), keyIf(s.Labels != "", "labels"), keyIf(s.Target != "", "target"),
		keyIf(s.Transpose, "transpose"), keyIf(s.Drop != nil, "drop"), keyIf(s.Categorical != nil, "categorical"),
		keyIf(s.Test.Labels != "", "test.labels"), keyIf(s.Events != "", "events"), keyIf(s.Strata != "", "strata"))
	if key != "" {
		return dataset.Usagef("%v takes LIBSVM data and a loss on its rows, and so no %v", option("distributed"), option(key))
	}
	return nil
}
