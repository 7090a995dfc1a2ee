package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Signature is what a model needs of the data that it predicts.
type Signature struct {
	count, firstIndex int
	names             []string
	schema            *table.Schema
	words             bool   // its labels are words
	labels            string // where a table has them, if the Source does not say
}

// SignatureOf returns a model's.
func SignatureOf(m *model.Model) *Signature {
	return &Signature{count: m.Columns, firstIndex: m.IndexBase, names: m.FeatureNames, schema: m.Schema, words: m.ClassNames != nil}
}

// tableSchema returns what finds a table's columns by name, or nil if they count by position.
func (f *Signature) tableSchema(header table.Header) *table.Schema {
	if f.schema != nil || f.names == nil || header == table.NoHeader {
		return f.schema
	}
	schema := &table.Schema{}
	for _, name := range f.names {
		schema.Columns = append(schema.Columns, table.Column{Name: name, Kind: table.Number})
	}
	if schema.Validate() != nil {
		return nil // names that repeat
	}
	return schema
}

// checkWidth compares the width of a matrix or a table with a model's. LIBSVM may have any.
func (r *Reader) checkWidth(d *Dataset, f *Signature) error {
	rows, cols := d.X.Dims()
	name := display.File(d.Path)
	byPosition := d.Format == FormatTable && f.tableSchema(r.Header) == nil
	switch {
	case d.Format == FormatLIBSVM:
	case cols == f.count && byPosition && d.Table.HasHeader:
		r.Warnf("columns-by-position", "%s: the model knows no names of columns, so they are taken in their order", name)
	case cols == f.count:
	case d.Schema() != nil:
		return notice.BadSize.Errorf("%s gives %d features, but the model has %d, which it knows only by position; "+
			"set the labels aside with %v, and other columns with %v. Its columns are %s", name, cols, f.count, targetOption, dropOption, display.List(columnNames(d.Table)))
	case rows == f.count:
		return notice.BadSize.Errorf("%s is read as %d rows of %d columns, but the model has %d columns, so it looks transposed; add %v, or drop it if it is given",
			name, rows, cols, f.count, transposeOption)
	default:
		r.Warnf("other-width", "%s has %d columns, but the model has %d; check that they are the same features", name, cols, f.count)
	}
	return nil
}

// LabelsFor returns the data's labels as the model numbers them.
func LabelsFor(m *model.Model, data *libsvm.Data) ([]float64, error) {
	if m.ClassNames == nil {
		data = new(WithBooleansAsNumbers(*data))
	}
	if m.ClassNames == nil && data.ClassNames == nil {
		return data.Y, nil
	}
	spelled := make([]string, len(data.ClassNames))
	for k, word := range data.ClassNames {
		spelled[k] = asSpelledIn(m.ClassNames, word)
	}
	words := make([]string, len(data.Y))
	for i, label := range data.Y {
		if data.ClassNames == nil || math.IsNaN(label) {
			words[i] = display.Number(label)
		} else {
			words[i] = spelled[int(label)]
		}
	}
	return m.LabelsOf(words)
}

var truthValues = map[string]float64{"false": 0, "true": 1}

// WithBooleansAsNumbers turns labels that are all true or false into 1 and 0.
func WithBooleansAsNumbers(data libsvm.Data) libsvm.Data {
	var values []float64
	for _, word := range data.ClassNames {
		value, isBoolean := truthValues[strings.ToLower(word)]
		if !isBoolean {
			return data
		}
		values = append(values, value)
	}
	if values == nil {
		return data
	}
	data.ClassNames = nil
	data.Y = slices.Clone(data.Y)
	for i, label := range data.Y {
		if !math.IsNaN(label) {
			data.Y[i] = values[int(label)]
		}
	}
	return data
}

// asSpelledIn lets R's TRUE stand for Python's True.
func asSpelledIn(names []string, word string) string {
	_, isBoolean := truthValues[strings.ToLower(word)]
	at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, word) })
	if !isBoolean || at < 0 || slices.Contains(names, word) {
		return word
	}
	return names[at]
}

// EntriesPast counts the nonzeros of x in columns that the model does not have.
func EntriesPast(m *model.Model, x *sparsemat.CSC) (count int) {
	if _, cols := x.Dims(); cols > m.Columns {
		(*storage.Matrix)(x).Each(func(j, _ int, _ float64) {
			if j >= m.Columns {
				count++
			}
		})
	}
	return count
}

// Mismatches describes how a file differs from the data that a model was fitted to.
func Mismatches(m *model.Model, path string, ignored int, metrics model.Metrics) (warnings []notice.Notice) {
	if ignored > 0 {
		warnings = append(warnings, notice.New("extra-features", "%s: ignored %d values of features past the model's %d columns", display.File(path), ignored, m.Columns))
	}
	if metrics.UnknownLabels > 0 {
		warnings = append(warnings, notice.New("unknown-labels", "%s: %d rows have a label that is none of the model's classes %s, and count as wrong",
			display.File(path), metrics.UnknownLabels, ListClasses(m)))
	}
	return warnings
}

// ListClasses spells the classes of a model.
func ListClasses(m *model.Model) string {
	if m.ClassNames != nil {
		return fmt.Sprintf("%q", m.ClassNames)
	}
	return fmt.Sprint(m.Classes)
}

// ReadTest reads the data on which a fit to these features is scored. The files are
// read as the training data was, so test needs only its paths and row vectors.
func (f *Features) ReadTest(test Source, coding *model.EventCoding) (*Dataset, error) {
	training := f.data
	test.isTest = true
	test.ForModel = &Signature{count: f.Count, firstIndex: f.FirstIndex(), names: f.Names, schema: training.Schema(), words: training.ClassNames != nil}
	if column := training.perRow[roleLabels].Name; column != "" {
		test.ForModel.labels = ":" + column
	}
	if err := test.follow(training); err != nil {
		return nil, err
	}
	d, err := f.reader.Read(&test)
	if err != nil {
		return nil, err
	}
	if training.ClassNames == nil && WithBooleansAsNumbers(d.Data).ClassNames != nil {
		return nil, notice.BadLabels.Errorf("the labels of %s are words, but those of %s are numbers", display.File(d.Path), display.File(training.Path))
	}
	_, err = d.Outcomes(coding)
	return d, err
}

// follow makes a source of test data ask for what the training data had. A column
// of the training data stands for the same column of the test data.
func (s *Source) follow(training *Dataset) error {
	from := training.source
	s.Transpose = from.Transpose && s.Labels != ""
	s.Base = from.Base
	s.Missing = from.Missing
	s.InlineWeights = from.InlineWeights
	for _, v := range []struct {
		role     Role
		own      *string
		training string
	}{{roleOffset, &s.Offset, from.Offset}, {roleEvents, &s.Events, from.Events}, {roleStrata, &s.Strata, from.Strata}} {
		at := LocationOf(v.training)
		switch {
		case v.training == "" && *v.own != "" && v.role != roleEvents:
			return Usagef("%v needs %v", s.option(v.role), from.option(v.role))
		case v.training == "" || *v.own != "":
		case at.Path == "" || at.Path == training.Path:
			*v.own = ":" + cmp.Or(training.perRow[v.role].Name, at.Column)
		default:
			return Usagef("with %v, %v needs %v", from.option(v.role), testOption, s.option(v.role))
		}
	}
	return nil
}
