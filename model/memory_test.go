package model_test

import (
	"errors"
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// diagonal returns a matrix with a 1 in each of its first columns, row after row.
func diagonal(t *testing.T, rows, cols, entries int) *sparsemat.CSC {
	t.Helper()
	var list []sparsemat.Entry
	for k := range entries {
		list = append(list, sparsemat.Entry{Row: k % rows, Col: k, Value: 1})
	}
	x, err := sparsemat.FromEntries(rows, cols, list)
	testenv.Check(t, err)
	return x
}

// cycle returns the labels 0, 1, …, classes−1, 0, 1, ….
func cycle(rows, classes int) []float64 {
	y := make([]float64, rows)
	for i := range y {
		y[i] = float64(i % classes)
	}
	return y
}

func TestWorkThatCannotFitInMemoryIsRefused(t *testing.T) {
	small := fit(t, diagonal(t, 4, 3, 3), cycle(4, 2), model.Options{})
	tall, wide := diagonal(t, 1e8, 3, 1), diagonal(t, 4, 1e8, 2)
	many, broad := diagonal(t, 50_000, 3, 3), diagonal(t, 4, 50_000, 50_000)

	debug.FreeOSMemory()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(int64(stats.Sys-stats.HeapReleased) + 48<<20))

	failures := map[string]error{}
	_, failures["scores"] = small.Scores(tall)
	_, failures["a data term"] = objective.NewData(wide, cycle(4, 2), objective.Squared{}, objective.DataOptions{})
	_, failures["a quadratic"] = objective.NewQuadratic(diagonal(t, 1e8, 1e8, 1), nil)
	_, failures["a problem"] = model.Problem(t.Context(), wide, cycle(4, 2), model.Options{})
	// In these two, no single allocation is large.
	_, failures["classes"] = model.Fit(t.Context(), many, cycle(50_000, 500), model.Options{Loss: objective.Logistic{}})
	_, failures["a path"] = model.FitPath(t.Context(), broad, cycle(4, 4), model.Options{Penalty: objective.L2{}},
		model.PathOptions{Count: 400, MinRatio: 0.99})
	for name, err := range failures {
		var refusal *mem.LimitError
		if !errors.As(err, &refusal) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
