package model

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model/internal/response"
)

// EncodeLabels turns words into labels for a fit, and the Options.ClassNames
// that go with them, which are in sorted order.
func EncodeLabels(words []string) (y []float64, classNames []string) {
	classNames = slices.Clone(slices.Compact(slices.Sorted(slices.Values(words))))
	y = make([]float64, len(words))
	for i, word := range words {
		at, _ := slices.BinarySearch(classNames, word)
		y[i] = float64(at)
	}
	return y, classNames
}

// LabelsOf turns words into the model's own labels, for [Model.Evaluate]. A word
// that is none of its ClassNames becomes −1, which is none of its Classes.
func (m *Model) LabelsOf(words []string) ([]float64, error) {
	if len(m.ClassNames) == 0 || len(m.ClassNames) != len(m.Classes) {
		return nil, notice.BadLabels.Errorf("the labels are words, but the model was fitted to labels that are numbers")
	}
	labelOf := make(map[string]float64, len(m.Classes))
	for class, name := range m.ClassNames {
		labelOf[name] = m.Classes[class]
	}
	y := make([]float64, len(words))
	for i, word := range words {
		label, known := labelOf[word]
		if !known {
			label = -1
		}
		y[i] = label
	}
	return y, nil
}

// NameOf returns the word for a label, or if it has none, the number as text.
func (m *Model) NameOf(label float64) string { return m.classes().NameOf(label) }

func (m *Model) classes() response.Classes {
	return response.Classes{Labels: m.Classes, Names: m.ClassNames}
}

// PredictNames is [Model.Predict] with each label as [Model.NameOf] gives it.
func (m *Model) PredictNames(x mat.Matrix) ([]string, error) {
	labels, err := m.Predict(x)
	if err != nil {
		return nil, err
	}
	if err := mem.Reserve("the predictions", mem.Vectors(2, len(labels))); err != nil {
		return nil, err
	}
	names := make([]string, len(labels))
	for i, label := range labels {
		names[i] = m.NameOf(label)
	}
	return names, nil
}
