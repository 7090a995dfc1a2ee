package model

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// WriteCSV writes the coefficients as a table. Its first column, feature, holds
// "(intercept)" if the model has one, and then every feature's name, or x and
// its index. The next is coefficient, or with several predictors there is one
// for each, headed as in class=red.
//
// A name that a spreadsheet would take for a formula gets an apostrophe in front.
func (m *Model) WriteCSV(w io.Writer) error {
	if err := m.checkAscending(); err != nil {
		return err
	}
	headings := []string{"coefficient"}
	if len(m.Predictors) > 1 {
		headings = m.classHeadings("")
	}
	return m.writeCSV(w, headings, m.Predictors)
}

// WritePathCSV is [Model.WriteCSV] for each λ of the path in turn, side by side,
// headed as in lambda=0.5 or "lambda=0.5 class=red".
func (m *Model) WritePathCSV(w io.Writer) error {
	if m == nil || len(m.Path) == 0 {
		return notice.Unsupported.Errorf("the model has no path")
	}
	var (
		headings   []string
		predictors []Predictor
	)
	at := *m
	for _, s := range m.Path {
		at.Solution = s
		if err := at.checkAscending(); err != nil {
			return err
		}
		predictors = append(predictors, s.Predictors...)
		heading := fmt.Sprintf("lambda=%v", s.Lambda)
		if len(s.Predictors) > 1 {
			headings = append(headings, m.classHeadings(heading+" ")...)
		} else {
			headings = append(headings, heading)
		}
	}
	return m.writeCSV(w, headings, predictors)
}

func (m *Model) classHeadings(prefix string) (headings []string) {
	for _, label := range m.Classes {
		headings = append(headings, prefix+"class="+m.NameOf(label))
	}
	return headings
}

func (m *Model) writeCSV(w io.Writer, headings []string, predictors []Predictor) error {
	if len(headings) != len(predictors) {
		return notice.BadModel.Errorf("the model is malformed: it has %d predictors for %d classes", len(m.Predictors), len(m.Classes))
	}
	out := csv.NewWriter(w)
	record := append([]string{"feature"}, headings...)
	if err := out.Write(record); err != nil {
		return err
	}
	writeRow := func(name string, values []float64) error {
		record[0] = display.EscapeFormula(name)
		for k, v := range values {
			record[1+k] = strconv.FormatFloat(v, 'g', -1, 64)
		}
		return out.Write(record)
	}
	if m.HasIntercept {
		if err := writeRow("(intercept)", intercepts(predictors)); err != nil {
			return err
		}
	}
	for j, values := range byColumn(predictors, m.Columns) {
		if err := writeRow(m.featureName(j), values); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func (m *Model) featureName(j int) string {
	if j < len(m.FeatureNames) {
		return m.FeatureNames[j]
	}
	return "x" + strconv.Itoa(j+m.IndexBase)
}
