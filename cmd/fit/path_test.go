package main

import (
	"testing"

	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

func TestProgressAlongAPath(t *testing.T) {
	var p pathProgress
	step := model.Step{Folds: 4, Predictor: 1, Predictors: 1, Index: 3, Count: 10, Lambda: 0.5, Status: solvers.Stalled, Solves: 3}
	p.add(step)
	step.Fold, step.Index, step.Lambda, step.Status, step.Solves = 2, 4, 0.25, solvers.Converged, 25
	p.add(step)
	const want = "lambda 4 of 10 (0.25), fold 2 of 4, 50% done, 1 not converged (first at 0.5)"
	if got := p.String(); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRunsOfPlaces(t *testing.T) {
	if got := describeRuns([]int{0, 2, 3, 4, 8, 9}); got != "1, 3-5, 9-10" {
		t.Errorf("got %q", got)
	}
}
