package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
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
func (m *Model) NameOf(label float64) string {
	if class := slices.Index(m.Classes, label); 0 <= class && class < len(m.ClassNames) {
		return m.ClassNames[class]
	}
	return strconv.FormatFloat(label, 'g', -1, 64)
}

// PredictNames is [Model.Predict] with each label as [Model.NameOf] gives it.
func (m *Model) PredictNames(x mat.Matrix) ([]string, error) {
	labels, err := m.Predict(x)
	if err != nil {
		return nil, err
	}
	if err := reserve("the predictions", vectors(2, len(labels))); err != nil {
		return nil, err
	}
	names := make([]string, len(labels))
	for i, label := range labels {
		names[i] = m.NameOf(label)
	}
	return names, nil
}

// classCalled finds a class by its word or, if the classes have none, by its number.
func (m *Model) classCalled(name string) (class int, found bool) {
	if m.ClassNames != nil {
		class = slices.Index(m.ClassNames, name)
		return class, class >= 0
	}
	label, err := strconv.ParseFloat(name, 64)
	class = slices.Index(m.Classes, label)
	return class, err == nil && class >= 0
}

// listClasses is for a message.
func (m *Model) listClasses() string {
	const mostListed = 12
	var names []string
	for _, label := range m.Classes[:min(len(m.Classes), mostListed)] {
		names = append(names, m.quote(label))
	}
	if len(m.Classes) > mostListed {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}

// quote is NameOf for a message.
func (m *Model) quote(label float64) string {
	if m.ClassNames == nil {
		return m.NameOf(label)
	}
	return fmt.Sprintf("%.60q", m.NameOf(label))
}

// checkClassNames refuses names that a model file could not tell apart.
func checkClassNames(names []string) error {
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if !utf8.ValidString(name) {
			return notice.BadLabels.Errorf("the class name %.60q is not UTF-8", name)
		}
		if seen[name] {
			return notice.BadLabels.Errorf("two classes have the name %.60q", name)
		}
		seen[name] = true
	}
	return nil
}
