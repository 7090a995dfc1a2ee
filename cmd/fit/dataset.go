package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// dataset is data, read whole.
type dataset struct {
	libsvm.Data // Y is nil for a matrix or a table without labels
	path        string
	format      string
	files       int
	packing     []string // the compression and encoding that were undone
	omitted     []string // the kinds of content that were passed over
	// mayWiden is set for LIBSVM that states no width.
	mayWiden bool
	table    *table.Data    // nil for other formats
	refused  refusedColumns // those that source.passesRefused left out
	share    *libsvm.Share  // nil unless other ranks hold more rows
	// perRow holds the source's vectors by the names of their flags.
	perRow map[string]table.Vector
}

func (d *dataset) schema() *table.Schema {
	if d == nil || d.table == nil {
		return nil
	}
	return d.table.Schema
}

// dropped lists the rows of the files that the data lacks.
func (d *dataset) dropped() []int {
	if d.table == nil {
		return nil
	}
	return d.table.Dropped
}

// gathering is a data set whose files are being read.
type gathering struct {
	*reader
	*source
	data     *dataset
	parts    []location
	first    string // the file that set the format
	diverted bool

	stack    *libsvm.Stack
	matrices []*storage.Matrix
	tables   []string
}

// dataset reads data with its labels and other vectors. It returns nil if the files were diverted.
func (r *reader) dataset(s *source) (*dataset, error) {
	if s.target != "" && s.labels != "" {
		return nil, usagef("-target and -labels cannot be used together; give one")
	}
	parts, err := r.listParts(s.paths)
	if err != nil {
		return nil, err
	}
	r.takeNA(s)
	d := &dataset{path: nameOfAll(s.paths), mayWiden: s.width == 0, perRow: map[string]table.Vector{}}
	g := gathering{reader: r, source: s, data: d, parts: parts}
	if r.cluster != nil {
		return d, g.readShare()
	}
	if err := g.readParts(); err != nil || g.diverted {
		return nil, err
	}
	if err := g.join(); err != nil {
		return nil, err
	}
	if s.forModel != nil {
		if err := r.checkWidth(d, s.forModel); err != nil {
			return nil, err
		}
	}
	return d, g.attachVectors()
}

func (g *gathering) readParts() error {
	var empty []string
	for _, part := range g.parts {
		err := g.openAny(part, g.add)
		switch {
		case textin.IsEmpty(err) && len(empty)+1 < len(g.parts):
			empty = append(empty, part.path)
		case err != nil:
			return err
		}
	}
	if empty != nil {
		g.doubt("skipped as empty: " + abridgedList(empty))
	}
	return nil
}

func (g *gathering) add(in *input) error {
	d := g.data
	format := formatOf(in.Stream, g.expectsTable() || g.layout != layout{} && !g.dataIsTable || d.format == formatTable)
	if d.files == 0 {
		d.format = format
		d.packing = in.packing()
		g.first = in.path
	}
	d.files++
	if format != d.format {
		return fmt.Errorf("this is read as %s, but %s as %s; stacked files must have one format, so move it away or name the others",
			format, displayName(g.first), d.format)
	}
	if format != formatMPS && format != formatModel {
		if err := g.checkFormat(format); err != nil {
			return err
		}
	}
	if in.column != "" && format != formatNumPy {
		return errNoArrays(in.column)
	}
	if g.divert != nil {
		var err error
		if g.diverted, err = g.divert(in, format); g.diverted {
			return err
		}
	}
	err := g.addByFormat(in)
	for _, what := range in.Omitted {
		if !slices.Contains(d.omitted, what) {
			d.omitted = append(d.omitted, what)
		}
	}
	return err
}

func (g *gathering) addByFormat(in *input) error {
	switch g.data.format {
	case formatMPS:
		return fmt.Errorf("this is a program in MPS, not data; solve it with %s", shellCommand([]string{"fit", "-program", in.path}))
	case formatModel:
		return errors.New("this looks like JSON, perhaps a model file, not data")
	case formatTable:
		return g.addTable(in)
	case formatLIBSVM:
		if g.stack == nil {
			g.stack = g.libsvm(g.source, in.Stream).NewStack()
		}
		err := g.stack.Read(context.Background(), in.Stream)
		g.data.mayWiden = g.data.mayWiden && !in.StatesWidth
		return err
	}
	return g.addMatrix(in)
}

func (g *gathering) addMatrix(in *input) error {
	x, err := g.readMatrix(in)
	if err == nil && g.transpose {
		x, err = sparsemat.FromMatrix(x.T())
	}
	if err != nil {
		return err
	}
	g.matrices = append(g.matrices, (*storage.Matrix)(x))
	_, cols := x.Dims()
	firstCols, _ := g.matrices[0].Shape()
	if cols != firstCols {
		return fmt.Errorf("it has %d columns, but %s has %d; stacked matrices must have one width", cols, displayName(g.first), firstCols)
	}
	return nil
}

// join makes one matrix of the files.
func (g *gathering) join() error {
	d := g.data
	if d.format == formatLIBSVM {
		data, err := g.stack.Data()
		if err == nil {
			d.Data = *data
		}
		return textin.InFile(displayName(d.path), err)
	}
	d.mayWiden = false
	d.Base = baseOf(g.base.First())
	if d.format == formatTable {
		return g.joinTables()
	}
	if slices.ContainsFunc(g.source.na, isNumeral) {
		g.doubt(displayName(d.path) + " is no table, so -na does not apply to its entries")
	}
	joined, err := g.joinMatrices()
	d.X = (*sparsemat.CSC)(joined)
	return textin.InFile(displayName(d.path), err)
}

func (g *gathering) joinMatrices() (*storage.Matrix, error) {
	if len(g.matrices) == 1 {
		return g.matrices[0], nil
	}
	const bytesPerEntry = 40 // in its part, on its way, and in the whole
	var rows, bytes int64
	for _, m := range g.matrices {
		_, length := m.Shape()
		rows += int64(length)
		bytes += bytesPerEntry * int64(m.NNZ())
	}
	if rows > storage.MaxDim {
		return nil, fmt.Errorf("more than %d rows; use fewer files", storage.MaxDim)
	}
	if g.maxMemory > 0 && bytes > g.maxMemory {
		return nil, textin.OverMemory("the stacked data", g.maxMemory)
	}
	return storage.Concat(g.matrices, parallel.Cores(g.threads))
}

// attachVectors reads those that did not come with the data itself.
func (g *gathering) attachVectors() error {
	d := g.data
	for _, v := range g.rowVectors(d.format) {
		if _, read := d.perRow[v.flag]; read {
			continue
		}
		if err := g.attach(v); err != nil {
			return err
		}
	}
	labels, named := d.perRow[g.labelsFlag]
	switch {
	case named:
		d.Y = labels.Values
		d.ClassNames = labels.Levels
	case d.format != formatLIBSVM && !g.unlabelled && !g.labelsLater:
		return d.errNoLabels(g.labelsFlag)
	}
	return nil
}

func (g *gathering) attach(v rowVector) (err error) {
	d := g.data
	at := locationOf(v.text)
	if at.path == "" {
		if d.format != formatNumPy || len(g.parts) > 1 || g.parts[0].column == "" {
			return usagef("-%s %s names a column of the data, but %s is no table; name a file", v.flag, v.text, displayName(d.path))
		}
		at.path = g.parts[0].path
	}
	d.perRow[v.flag], err = g.rowVector(d, at, v.form)
	return err
}

// rowVector reads an entry for each row of the data's files, and keeps those of the rows that it has.
func (r *reader) rowVector(d *dataset, at location, form table.Form) (table.Vector, error) {
	rows, cols, _ := d.shape()
	rows += len(d.dropped())
	v, err := r.column(at, wanted{form: form, length: rows})
	if err != nil {
		return v, err
	}
	// A 0 that no other row has is the header that pandas gives a column of no name.
	if form == table.AsLabels && v.Levels == nil && r.firstLine == "0" && len(v.Values) == rows+1 && !slices.Contains(v.Values[1:], 0) {
		r.doubt(displayName(at.path) + `: its first line, "0", is taken as a title and skipped`)
		v.Values = v.Values[1:]
	}
	if err := (extent{rows, d.path, "rows"}).checkVector(at.path, v.Values); err != nil {
		if len(v.Values) == cols && d.format != formatLIBSVM {
			err = fmt.Errorf("%w. It has %d columns: if those are the samples, use -transpose", err, cols)
		}
		return v, err
	}
	v.Values = without(v.Values, d.dropped())
	return v, r.refuseNA(at, v)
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

func (d *dataset) errNoLabels(flag string) error {
	name := displayName(d.path)
	if d.format == formatTable {
		remedy := "-target COLUMN"
		if flag != "labels" {
			remedy = "-" + flag + " :COLUMN"
		}
		return usagef("%s is a table; say which column holds the labels with %s, or give -%s FILE. Its columns are %s",
			name, remedy, flag, abridgedList(columnNames(d.table)))
	}
	beside := labelsBeside(d.path)
	if _, err := os.Stat(beside); err != nil {
		beside = "FILE"
	}
	return usagef("%s is %s, which holds no labels; give them with -%s %s", name, d.format, flag, beside)
}
