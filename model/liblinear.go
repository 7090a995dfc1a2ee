package model

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// WriteLIBLINEAR writes a classifier in the format that liblinear-predict reads.
// LIBLINEAR numbers features from 1, so column j is its feature j+1 whatever
// the model's IndexBase, and its class labels must be whole numbers. Classes
// that are words go by their labels.
func (m *Model) WriteLIBLINEAR(w io.Writer) error {
	if err := m.checkAscending(); err != nil {
		return err
	}
	header, err := m.liblinearHeader()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	_, _ = out.Write(header)

	// There is a line for each column and then one for the intercepts, with a number for each predictor.
	var line []byte
	writeLine := func(values []float64) {
		line = line[:0]
		for _, value := range values {
			line = strconv.AppendFloat(line, value, 'g', -1, 64)
			line = append(line, ' ')
		}
		line = append(line, '\n')
		_, _ = out.Write(line)
	}
	for _, values := range byColumn(m.Predictors, m.Columns) {
		writeLine(values)
	}
	writeLine(intercepts(m.Predictors))
	return out.Flush()
}

func (m *Model) liblinearHeader() ([]byte, error) {
	// Prediction uses the type only to tell whether there are probabilities.
	kind := m.Loss.builtInLoss().LIBLINEAR
	if kind == "" {
		return nil, notice.Unsupported.Errorf("a model with the %s loss has no LIBLINEAR form; it takes logistic, hinge and squared-hinge", m.Loss.Name)
	}
	if m.NeedsOffset {
		return nil, notice.Unsupported.Errorf("a model with an offset has no LIBLINEAR form")
	}
	if trait.OfPenalty(trait.NewPenalty(m.Penalty.Name, nil)).Ridge {
		kind = strings.Replace(kind, "L1R", "L2R", 1)
	}
	labels := slices.Clone(m.Classes)
	if len(labels) == 2 {
		slices.Reverse(labels) // a positive score means the first label
	}
	text := fmt.Appendf(nil, "solver_type %s\nnr_class %d\nlabel", kind, len(labels))
	for _, label := range labels {
		if label != math.Trunc(label) || math.Abs(label) > math.MaxInt32 {
			return nil, notice.BadLabels.Errorf("the class label %v is not a whole number that LIBLINEAR can hold; relabel the classes", label)
		}
		text = fmt.Appendf(text, " %d", int(label))
	}
	return fmt.Appendf(text, "\nnr_feature %d\nbias 1\nw\n", m.Columns), nil
}
