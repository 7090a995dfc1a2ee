package model

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
)

// WriteLIBLINEAR writes a classifier in the format that liblinear-predict reads.
// LIBLINEAR numbers features from 1, so column j is its feature j+1 whatever
// the model's IndexBase, and its class labels must be whole numbers.
func (m *Model) WriteLIBLINEAR(w io.Writer) error {
	// Prediction uses the type only to tell whether there are probabilities.
	kind, ok := map[string]string{"logistic": "L1R_LR", "hinge": "L2R_L1LOSS_SVC_DUAL", "squared-hinge": "L1R_L2LOSS_SVC"}[m.Loss.Name]
	if !ok {
		return fmt.Errorf("a model with the %s loss has no LIBLINEAR form; it takes logistic, hinge and squared-hinge", m.Loss.Name)
	}
	if m.Penalty.Name == "l2" {
		kind = "L2" + kind[2:]
	}
	labels := slices.Clone(m.Classes)
	if len(labels) == 2 {
		slices.Reverse(labels) // a positive score means the first label
	}
	text := fmt.Appendf(nil, "solver_type %s\nnr_class %d\nlabel", kind, len(labels))
	for _, label := range labels {
		if fractional(label) || math.Abs(label) > math.MaxInt32 {
			return fmt.Errorf("the class label %v is not a whole number that LIBLINEAR can hold; relabel the classes", label)
		}
		text = fmt.Appendf(text, " %d", int(label))
	}
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	_, _ = out.Write(fmt.Appendf(text, "\nnr_feature %d\nbias 1\nw\n", m.Columns))
	next := make([]int, len(m.Predictors))
	for j := 0; j <= m.Columns; j++ {
		text = text[:0]
		for class, p := range m.Predictors {
			value := 0.0
			if k := next[class]; k < len(p.Columns) && p.Columns[k] == j {
				value, next[class] = p.Values[k], k+1
			} else if j == m.Columns {
				value = p.Intercept
			}
			text = append(strconv.AppendFloat(text, value, 'g', -1, 64), ' ')
		}
		_, _ = out.Write(append(text, '\n'))
	}
	return out.Flush()
}
