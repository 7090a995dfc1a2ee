package main

import (
	"fmt"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
)

// scoreAcross is score for test rows that the ranks have divided.
func (r *fitted) scoreAcross(test *dataset.Dataset) error {
	evaluator := r.model.WithOffset(test.Offset()).NewEvaluator()
	labels, err := dataset.LabelsFor(r.model, &test.Data)
	if err == nil && len(labels) > 0 {
		err = evaluator.Add(test.X, labels)
	}
	if err := r.cluster.agree(err); err != nil {
		return fmt.Errorf("%s: %w", display.File(test.Path), err)
	}
	metrics, err := evaluator.MetricsAcross(r.cluster.communicator())
	if err != nil {
		return err
	}
	r.metrics = &metrics
	ignored := r.cluster.group.Total(float64(dataset.EntriesPast(r.model, test.X)))
	r.warnings = append(r.warnings, noticeTexts(dataset.Mismatches(r.model, test.Path, int(ignored), metrics))...)
	return nil
}
