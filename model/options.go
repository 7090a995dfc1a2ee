package model

import (
	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/asyflexa"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/baseline"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/primaldual"
	"github.com/sparsefit/sparsefit/solvers/psca"
	"github.com/sparsefit/sparsefit/solvers/rapdual"
	"github.com/sparsefit/sparsefit/solvers/rapgrad"
)

// Options describe a fit. The zero value is an L1-penalised model with an
// intercept, at a hundredth of λmax.
type Options struct {
	// Loss nil means logistic for two distinct labels, else squared. Logistic,
	// Hinge and SquaredHinge classify, and so may a caller's own: of two labels
	// the larger is +1, and with more each class is fitted against the rest.
	// Multinomial fits all classes together. For Cox the labels are times.
	Loss objective.Loss
	// ClassNames, if not nil, makes the labels words: the label k stands for
	// ClassNames[k]. [EncodeLabels] gives both, as does a table.Vector in its Values
	// and Levels. The loss must classify, and nil then means logistic, or for more
	// than two classes multinomial.
	ClassNames []string
	// Positive says which of two classes is +1, by its word or as a number in
	// text. Empty means the one with the larger label.
	Positive string
	// Schema is that of the table that the data came from, if any. The model keeps
	// it, and takes its FeatureNames from it. See also [GroupsOf].
	Schema *table.Schema
	// Weights has one entry for each row; nil means all 1.
	Weights []float64
	// ClassWeights has factors on the weights of each class's rows, keyed as Positive
	// is; a class that it lacks has 1. BalanceClasses first gives every class the same
	// share of the total weight. A class that is left with no weight is an error.
	ClassWeights   map[string]float64
	BalanceClasses bool
	// Offset is added to each row's score. The model then needs one to predict.
	Offset []float64
	// Events and Strata are for the Cox loss. A row whose event is false is censored
	// at its time, and nil means that none is. Each stratum has its own baseline hazard.
	Events []bool
	Strata []string
	// SumLoss leaves the weights as given, instead of scaling them to add up to 1.
	SumLoss     bool
	NoIntercept bool
	// Quadratic is added to the loss, or stands alone when there is no data.
	Quadratic *objective.Quadratic

	// Penalty nil means L1; L2 for the hinge loss; and none without data.
	Penalty objective.Penalty
	// Lambda is λ. If it is 0, λ is LambdaRatio times λmax, the least λ at which
	// x = 0 is stationary (constraints and bounds aside). If that is 0 too, the
	// ratio is 0.01, or 0.05 for a nonconvex penalty, and for L2 λ is 1/rows.
	// For λ = 0 use objective.None.
	Lambda, LambdaRatio float64
	// Standardize makes s_j the weighted standard deviation of column j, or its
	// root mean square without an intercept. Nil means true for a nonconvex penalty.
	// If it is nil, and the columns' scales differ widely, the model's Warnings say so.
	Standardize *bool
	// Relax refits each solution without the penalty, under the same bounds and
	// constraints, with the penalised coefficients that were 0 held there. The
	// objective and the certificate are the refit's. Cross-validation scores the refits.
	Relax bool

	// GroupClasses makes a column's coefficients in all the classes of a multinomial
	// fit one group; with Groups, those of each group of columns.
	GroupClasses bool

	// These are as in solvers.Problem. Where there are several predictors they hold for each.
	PenaltyWeights []float64
	Groups         []int
	Lower, Upper   []float64
	Constraints    constraints.Set

	// Solver nil means the one that Auto returns.
	Solver solvers.Solver
	// Init, if not nil, is where to start: one for each of the model's predictors.
	Init []Predictor
	// Settings go to the solver. Where there are several solves, as for classes
	// and folds, Start and Recorder go to the first one only.
	Settings solvers.Settings

	// Checkpoint, if not nil, is called whenever the fit on all rows has come further,
	// which may be very often. During the call, current gives a whole model of it, with
	// the status interrupted. Calls never overlap, and the solve waits for each.
	Checkpoint func(current func() (*Model, error))
	// Ranks, if not nil, makes this one rank's part in a fit to the rows of all. Each
	// passes its own rows, perhaps none, with their Weights, Offset and FoldOf; all else,
	// the width included, must be the same on all. Each gets the same model. See
	// [Options.CheckDistributed] and package collective.
	Ranks collective.Communicator
}

// Auto returns the solver that suits the options: synchronous ATP for linear
// constraints, a nonconvex penalty or a piecewise-linear loss, else bcd. Both repeat
// exactly, and choose among the same methods; Solution.Methods says which ran.
func (o Options) Auto() solvers.Solver {
	nonconvex := o.Penalty != nil && trait.OfPenalty(o.Penalty).Err == nil && !o.Penalty.Convex()
	if !o.Constraints.Empty() || nonconvex || !trait.OfLoss(o.Loss).Smooth() {
		return atp.Solver{Mode: solvers.Sync}
	}
	return bcd.Solver{}
}

// Solvers returns every solver with its default options, baselines last.
func Solvers() []solvers.Solver {
	return []solvers.Solver{
		bcd.Solver{}, atp.Solver{}, asyflexa.Solver{}, psca.Solver{}, primaldual.Solver{}, rapgrad.Solver{}, rapdual.Solver{},
		baseline.IALM{}, baseline.LADMM{}, baseline.AsySPCD{}, baseline.ARock{}, baseline.SVRG{}, baseline.AG{}, baseline.ADMM{},
	}
}
