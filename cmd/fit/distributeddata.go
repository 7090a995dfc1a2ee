package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
)

// readShare reads this rank's rows of the files, with its entries of each row vector.
func (g *gathering) readShare() error {
	options, err := g.shareOptions()
	if err := g.cluster.agree(err); err != nil {
		return err
	}
	var paths []string
	for _, part := range g.parts {
		paths = append(paths, part.path)
	}
	share, err := options.ReadShare(context.Background(), g.cluster.communicator(), paths...)
	if err != nil {
		return err
	}
	g.doubt(share.Warnings...)
	d := g.data
	d.Data = share.Data
	d.share = share
	d.format = formatLIBSVM
	d.files = len(paths)
	d.mayWiden = d.mayWiden && !share.StatesWidth
	return g.attachVectors()
}

// shareOptions looks at the head of the first file that has one.
func (g *gathering) shareOptions() (options libsvm.Options, err error) {
	for _, part := range g.parts {
		err = g.openAny(part, func(in *input) error {
			if format := formatOf(in.Stream, false); format != formatLIBSVM {
				return usagef("this is read as %s, and -distributed takes only LIBSVM; write that with fit convert", format)
			}
			if in.column != "" {
				return errNoArrays(in.column)
			}
			options = g.libsvm(g.source, in.Stream)
			return nil
		})
		if !textin.IsEmpty(err) {
			break
		}
	}
	return options, err
}

// shape returns that of the data of all ranks.
func (d *dataset) shape() (rows, cols, entries int) {
	rows, cols = d.X.Dims()
	if d.share != nil {
		return d.share.Rows, cols, d.share.Entries
	}
	return rows, cols, d.X.NNZ()
}

// ownRows returns this rank's entries of a vector that has one for every row.
func ownRows[T any](d *dataset, values []T) []T {
	if values == nil || d.share == nil {
		return values
	}
	return slices.Clone(values[d.share.First:][:len(d.Y)])
}

// scoreAcross is score for test rows that the ranks have divided.
func (r *fitted) scoreAcross(test *dataset) error {
	evaluator := r.model.WithOffset(ownRows(test, test.perRow["test-offset"].Values)).NewEvaluator()
	labels, err := labelsFor(r.model, &test.Data)
	if err == nil && len(labels) > 0 {
		err = evaluator.Add(test.X, labels)
	}
	if err := r.cluster.agree(err); err != nil {
		return fmt.Errorf("%s: %w", displayName(test.path), err)
	}
	metrics, err := evaluator.MetricsAcross(r.cluster.communicator())
	if err != nil {
		return err
	}
	r.metrics = &metrics
	ignored := r.cluster.group.Total(float64(entriesPast(r.model, test.X)))
	r.warnings = append(r.warnings, mismatches(r.model, test.path, int(ignored), metrics)...)
	return nil
}
