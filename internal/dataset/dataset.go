// Package dataset reads the inputs of a fit or a prediction from files of any
// format: the matrix, its labels and other row vectors, and the vectors and names
// that belong to its features. It also matches new data to a fitted model.
//
// A Source describes the data, and a Reader turns it into a Dataset. Features then
// reads the files that have an entry for each column. Nothing here prints.
package dataset

import (
	"context"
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
		return nil, Usagef("%v and %v cannot be used together; give one", targetOption, s.option(roleLabels))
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
		l.Warnf("empty-file", "skipped as empty: %s", display.List(empty))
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
		l.Warnf("unused-option", "%s is no table, so %v does not apply to its entries", display.File(d.Path), naOption)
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
