package dataset

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/io/table"
)

// attachVectors reads those that did not come with the data itself.
func (l *loader) attachVectors() error {
	d := l.data
	for _, v := range l.rowVectors(d.Format) {
		if _, read := d.perRow[v.role]; read {
			continue
		}
		if err := l.attach(v); err != nil {
			return err
		}
	}
	labels, named := d.perRow[roleLabels]
	switch {
	case named:
		d.Y = labels.Values
		d.ClassNames = labels.Levels
	case d.Format != FormatLIBSVM && l.LabelPolicy == RequireLabels:
		return d.errNoLabels()
	}
	return nil
}

func (l *loader) attach(v rowVector) (err error) {
	d := l.data
	at := LocationOf(v.text)
	if at.Path == "" {
		if d.Format != FormatNumPy || len(l.parts) > 1 || l.parts[0].Column == "" {
			return Usagef("%v %s names a column of the data, but %s is no table; name a file", l.option(v.role), v.text, display.File(d.Path))
		}
		at.Path = l.parts[0].Path
	}
	d.perRow[v.role], err = l.rowVector(d, at, v.form)
	return err
}

// rowVector reads an entry for each row of the data's files, and keeps those of the rows that it has.
func (r *Reader) rowVector(d *Dataset, at Location, form table.Form) (table.Vector, error) {
	rows, cols, _ := d.Shape()
	rows += len(d.Dropped())
	v, err := r.column(at, vectorSpec{form: form, length: rows})
	if err != nil {
		return v, err
	}
	if err := (extent{rows, d.Path, "rows"}).checkVector(at.Path, v.Values); err != nil {
		if len(v.Values) == cols && d.Format != FormatLIBSVM {
			err = sameCode.Errorf("%w. It has %d columns: if those are the samples, use %v", err, cols, transposeOption)
		}
		return v, err
	}
	v.Values = without(v.Values, d.Dropped())
	return v, r.refuseNA(at, v)
}

// AttachLabels reads the labels of data that has none from a file.
func (r *Reader) AttachLabels(d *Dataset, path string) error {
	labels, err := r.rowVector(d, Location{Path: path}, table.AsLabels)
	d.Y = labels.Values
	d.ClassNames = labels.Levels
	return err
}

// RowNumbers numbers the data's rows from 1 as they stand in its files.
func (d *Dataset) RowNumbers() []float64 {
	numbers := make([]float64, len(d.Y)+len(d.Dropped()))
	for i := range numbers {
		numbers[i] = float64(i + 1)
	}
	return without(numbers, d.Dropped())
}

// RowWeights returns this rank's row weights, or nil if there are none.
func (r *Reader) RowWeights(d *Dataset) ([]float64, error) {
	weights := d.perRow[roleWeights].Values
	if weights == nil {
		return d.Weights, nil
	}
	if err := checkEntries(d.source.Weights, weights, notNegative); err != nil {
		return nil, err
	}
	weights = ownRows(d, weights)
	if d.Weights != nil {
		r.Warnf("weights-multiplied", "%s has weights of its own, which are multiplied by those of %v", display.File(d.Path), d.source.option(roleWeights))
	}
	for i, weight := range d.Weights {
		weights[i] *= weight
	}
	return weights, nil
}

// Folds returns the fold of each of this rank's rows, and the number of folds among all rows.
func (d *Dataset) Folds() (own []int, count int, err error) {
	values := d.perRow[roleFolds].Values
	folds := make([]int, len(values))
	for i, v := range values {
		folds[i] = int(v)
	}
	count = len(slices.Compact(slices.Sorted(slices.Values(folds))))
	return ownRows(d, folds), count, checkEntries(d.source.Folds, values, wholeNumber)
}

// without removes the entries at ascending positions.
func without(values []float64, positions []int) []float64 {
	kept := values[:0]
	for i, v := range values {
		if len(positions) > 0 && positions[0] == i {
			positions = positions[1:]
		} else {
			kept = append(kept, v)
		}
	}
	return kept
}

func (d *Dataset) errNoLabels() error {
	name, option := display.File(d.Path), d.source.option(roleLabels)
	if d.Format == FormatTable {
		remedy := notice.New("", "%v COLUMN", targetOption)
		if d.source.isTest {
			remedy = notice.New("", "%v :COLUMN", option)
		}
		return Usagef("%s is a table; say which column holds the labels with %v, or give %v FILE. Its columns are %s",
			name, remedy, option, display.List(columnNames(d.Table)))
	}
	beside := LabelsBeside(d.Path)
	if !Exists(beside) {
		beside = "FILE"
	}
	return Usagef("%s is %s, which holds no labels; give them with %v %s", name, d.Format, option, beside)
}
