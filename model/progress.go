package model

import (
	"sync"

	"github.com/sparsefit/sparsefit/solvers"
)

// Step says where a path or a cross-validation is, after one solve.
type Step struct {
	// Fold counts from 1 to Folds, and is 0 for the fit on all rows. Folds is 0
	// without cross-validation.
	Fold, Folds int
	// Predictor counts from 1 to Predictors.
	Predictor, Predictors int
	// Lambda is value Index, from 1, of the Count planned. Count rises as
	// cross-validation extends its grid, and a path may stop short of it.
	Index, Count int
	Lambda       float64
	Status       solvers.Status
	// Solves counts those finished in the whole run, of at most Count·Predictors·(1 + Folds).
	Solves int
}

// reporter passes steps to the caller's function, one at a time.
type reporter struct {
	report            func(Step) // may be nil
	folds, predictors int

	mutex  sync.Mutex
	solves int
}

func (r *reporter) tell(step Step) {
	if r.report == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.solves++
	step.Folds = r.folds
	step.Predictors = r.predictors
	step.Solves = r.solves
	r.report(step)
}
