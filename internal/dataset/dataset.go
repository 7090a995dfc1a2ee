// Package dataset reads the inputs of a fit or a prediction from files of any
// format: the matrix, its labels and other row vectors, and the vectors and names
// that belong to its features. It also matches new data to a fitted model.
//
// A Source describes the data, and a Reader turns it into a Dataset. Features then
// reads the files that have an entry for each column. Nothing here prints.
package dataset

import (
	"context"
	"os"
	"slices"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Dataset is data that was read whole.
type Dataset struct {
	libsvm.Data // Y is nil for a matrix or a table without labels
	// Path is that of the file, or a description of several.
	Path    string
	Format  string
	Files   int
	Packing []string       // the compression and encoding that were undone
	Omitted []string       // the kinds of content that were passed over
	Table   *table.Data    // nil for other formats
	Refused RefusedColumns // those that Source.SkipRefused left out

	source Source
	// mayWiden is set for LIBSVM that states no width.
	mayWiden bool
	share    *libsvm.Share // nil unless other ranks hold more rows
	perRow   map[Role]table.Vector
}

// Schema returns nil unless the features are the columns of a table.
func (d *Dataset) Schema() *table.Schema {
	if d == nil || d.Table == nil {
		return nil
	}
	return d.Table.Schema
}

// Dropped lists the rows of the files that the data lacks.
func (d *Dataset) Dropped() []int {
	if d.Table == nil {
		return nil
	}
	return d.Table.Dropped
}

// loader builds a Dataset from the files of a Source.
type loader struct {
	*Reader
	*Source
	data     *Dataset
	parts    []Location
	first    string // the file that set the format
	divert   Diverter
	diverted bool

	stack    *libsvm.Stack
	matrices []*storage.Matrix
	tables   []string
}

// Read reads data with its labels and other row vectors.
func (r *Reader) Read(s *Source) (*Dataset, error) { return r.ReadOrDivert(s, nil) }

// Diverter is offered each file of a Source, and returns true if it has read the file itself.
type Diverter func(in *Input, format string) (bool, error)

// ReadOrDivert is Read, but returns nil if the files were diverted.
func (r *Reader) ReadOrDivert(s *Source, divert Diverter) (*Dataset, error) {
	if s.Target != "" && s.Labels != "" {
		return nil, usagef("%v and %v cannot be used together; give one", targetOption, s.option(roleLabels))
	}
	parts, err := r.listParts(s.Paths)
	if err != nil {
		return nil, err
	}
	r.takeConventions(s)
	d := &Dataset{Path: NameOfAll(s.Paths), source: *s, mayWiden: s.Columns == 0, perRow: map[Role]table.Vector{}}
	l := loader{Reader: r, Source: s, data: d, parts: parts, divert: divert}
	if r.Ranks != nil {
		return d, l.readShare()
	}
	if err := l.readParts(); err != nil || l.diverted {
		return nil, err
	}
	if err := l.join(); err != nil {
		return nil, err
	}
	if s.ForModel != nil {
		if err := r.checkWidth(d, s.ForModel); err != nil {
			return nil, err
		}
	}
	return d, l.attachVectors()
}

func (l *loader) readParts() error {
	var empty []string
	for _, part := range l.parts {
		err := l.openAny(part, l.add)
		switch {
		case textin.IsEmpty(err) && len(empty)+1 < len(l.parts):
			empty = append(empty, part.Path)
		case err != nil:
			return err
		}
	}
	if empty != nil {
		l.warn("empty-file", "skipped as empty: %s", display.List(empty))
	}
	return nil
}

func (l *loader) add(in *Input) error {
	d := l.data
	format := FormatOf(in.Stream, l.expectsTable() || l.Layout != Layout{} && !l.dataIsTable || d.Format == FormatTable)
	if d.Files == 0 {
		d.Format = format
		d.Packing = in.Packing()
		l.first = in.Path
	}
	d.Files++
	if format != d.Format {
		return notice.BadSyntax.Errorf("this is read as %s, but %s as %s; stacked files must have one format, so move it away or name the others",
			format, display.File(l.first), d.Format)
	}
	if format != FormatMPS && format != FormatModel {
		if err := l.checkFormat(format); err != nil {
			return err
		}
	}
	if in.Column != "" && format != FormatNumPy {
		return errNoArrays(in.Column)
	}
	if l.divert != nil {
		var err error
		if l.diverted, err = l.divert(in, format); l.diverted {
			return err
		}
	}
	err := l.addByFormat(in)
	for _, what := range in.Omitted {
		if !slices.Contains(d.Omitted, what) {
			d.Omitted = append(d.Omitted, what)
		}
	}
	return err
}

func (l *loader) addByFormat(in *Input) error {
	switch l.data.Format {
	case FormatMPS:
		return notice.BadSyntax.Errorf("this is a program in MPS, not data; solve it with %v %s", programAction, display.ShellWords([]string{in.Path}))
	case FormatModel:
		return notice.BadSyntax.Errorf("this looks like JSON, perhaps a model file, not data")
	case FormatTable:
		return l.addTable(in)
	case FormatLIBSVM:
		if l.stack == nil {
			l.stack = l.libsvm(l.Source, in.Stream).NewStack()
		}
		err := l.stack.Read(context.Background(), in.Stream)
		l.data.mayWiden = l.data.mayWiden && !in.StatesWidth
		return err
	}
	return l.addMatrix(in)
}

func (l *loader) addMatrix(in *Input) error {
	x, err := l.readMatrix(in)
	if err == nil && l.Transpose {
		x, err = sparsemat.FromMatrix(x.T())
	}
	if err != nil {
		return err
	}
	l.matrices = append(l.matrices, (*storage.Matrix)(x))
	_, cols := x.Dims()
	firstCols, _ := l.matrices[0].Shape()
	if cols != firstCols {
		return notice.BadSize.Errorf("it has %d columns, but %s has %d; stacked matrices must have one width", cols, display.File(l.first), firstCols)
	}
	return nil
}

// join makes one matrix of the files.
func (l *loader) join() error {
	d := l.data
	if d.Format == FormatLIBSVM {
		data, err := l.stack.Data()
		if err == nil {
			d.Data = *data
		}
		return textin.InFile(display.File(d.Path), err)
	}
	d.mayWiden = false
	d.Base = baseOf(l.Base.First())
	if d.Format == FormatTable {
		return l.joinTables()
	}
	if slices.ContainsFunc(l.NA, isNumeral) {
		l.warn("option-unused", "%s is no table, so %v does not apply to its entries", display.File(d.Path), naOption)
	}
	joined, err := l.joinMatrices()
	d.X = (*sparsemat.CSC)(joined)
	return textin.InFile(display.File(d.Path), err)
}

func (l *loader) joinMatrices() (*storage.Matrix, error) {
	if len(l.matrices) == 1 {
		return l.matrices[0], nil
	}
	const bytesPerEntry = 40 // in its part, on its way, and in the whole
	var rows, bytes int64
	for _, m := range l.matrices {
		_, length := m.Shape()
		rows += int64(length)
		bytes += bytesPerEntry * int64(m.NNZ())
	}
	if rows > storage.MaxDim {
		return nil, notice.BadSize.Errorf("more than %d rows; use fewer files", storage.MaxDim)
	}
	if l.MaxMemory > 0 && bytes > l.MaxMemory {
		return nil, textin.OverMemory("the stacked data", l.MaxMemory)
	}
	return storage.Concat(l.matrices, parallel.Cores(l.Threads))
}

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
			return usagef("%v %s names a column of the data, but %s is no table; name a file", l.option(v.role), v.text, display.File(d.Path))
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
	// A 0 that no other row has is the header that pandas gives a column of no name.
	if form == table.AsLabels && v.Levels == nil && r.firstLine == "0" && len(v.Values) == rows+1 && !slices.Contains(v.Values[1:], 0) {
		r.warn("reader-guess", `%s: its first line, "0", is taken as a title and skipped`, display.File(at.Path))
		v.Values = v.Values[1:]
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
		r.warn("weights-multiplied", "%s has weights of its own, which are multiplied by those of %v", display.File(d.Path), d.source.option(roleWeights))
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
		return usagef("%s is a table; say which column holds the labels with %v, or give %v FILE. Its columns are %s",
			name, remedy, option, display.List(columnNames(d.Table)))
	}
	beside := LabelsBeside(d.Path)
	if _, err := os.Stat(beside); err != nil {
		beside = "FILE"
	}
	return usagef("%s is %s, which holds no labels; give them with %v %s", name, d.Format, option, beside)
}
