package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// reader opens the files that flags name, within the limits that flags set.
type reader struct {
	threads    int
	maxColumns int
	maxMemory  int64
	usedStdin  bool
	// doubts are the readers' warnings, which have been printed.
	doubts []string
	// remarks are about the file that was read last.
	remarks textin.Remarks
}

const mostThreads = 1024

func (r *reader) register(f *flagSet) {
	r.registerLimits(f)
	f.count(&r.threads, "threads", 0, mostThreads, "threads to use (default: all cores)")
}

func (r *reader) registerLimits(f *flagSet) {
	f.group("Limits")
	f.count(&r.maxColumns, "max-columns", 1, math.MaxInt32, "refuse files with more columns (default 100000000)")
	f.size(&r.maxMemory, "max-memory", "refuse files that need or unpack to more (default: 3/4 of what is available)")
}

func displayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return printable(path)
}

// open passes a file's text to use, and names the file in any error.
func (r *reader) open(path string, use func(*textin.Stream) error) error {
	file := os.Stdin
	switch {
	case path != "-":
		var err error
		if file, err = os.Open(path); err != nil {
			return fmt.Errorf("cannot read %s: %w; check the name", path, errors.Unwrap(err))
		}
		defer func() { _ = file.Close() }() // nothing was written
	case r.usedStdin:
		return usagef("only one file can be -, standard input")
	default:
		r.usedStdin = true
	}
	info, err := file.Stat()
	if err != nil || info.IsDir() {
		return fmt.Errorf("cannot read %s: it is a folder, or not open; name a file", displayName(path))
	}
	var doubts []string
	defer func() { r.doubt(doubts...) }() // once the progress line is gone
	source, done := watchReading(file, displayName(path), info.Size())
	defer done()
	stream, err := textin.OpenOn(source, r.maxMemory, r.threads)
	if err == nil {
		defer stream.Close()
		err = use(stream)
		r.remarks = stream.Remarks
		for _, warning := range stream.Warnings {
			doubts = append(doubts, displayName(path)+": "+warning)
		}
	}
	if failed := (outputError{}); errors.As(err, &failed) {
		return failed.error
	} else if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return withFlags(textin.InFile(displayName(path), err))
}

// doubt prints warnings about the input at once, and keeps them for the JSON.
func (r *reader) doubt(warnings ...string) {
	warn(warnings...)
	r.doubts = append(r.doubts, warnings...)
}

// outputError carries a failure to write out through a reader, which would blame its own file.
type outputError struct{ error }

func (r *reader) libsvm(base libsvm.IndexBase, unlabelled bool) libsvm.Options {
	return libsvm.Options{Base: base, AllowUnlabelled: unlabelled, Workers: r.threads, MaxColumns: r.maxColumns}
}

func (r *reader) mtx() mtx.Options { return mtx.Options{Workers: r.threads, MaxColumns: r.maxColumns} }

func (r *reader) matrix(path string) (m *sparsemat.CSC, err error) {
	err = r.open(path, func(s *textin.Stream) error {
		m, err = r.mtx().Read(s)
		return err
	})
	return m, err
}

// extent is a length that a file must match, and where it comes from.
type extent struct {
	count      int
	file, unit string
}

func (e extent) check(path string, count int, unit string) error {
	if count != e.count {
		return fmt.Errorf("%s has %d %s, but %s has %d %s; the two must match", displayName(path), count, unit, displayName(e.file), e.count, e.unit)
	}
	return nil
}

// vector reads a vector, or returns nil for no path. A zero want accepts any length.
func (r *reader) vector(path string, want extent, allowInf bool) (v []float64, err error) {
	if path == "" {
		return nil, nil
	}
	options := r.mtx()
	options.AllowInf = allowInf
	err = r.open(path, func(s *textin.Stream) error {
		v, err = options.ReadVector(s)
		return err
	})
	if err == nil && want.file != "" {
		err = want.check(path, len(v), "entries")
	}
	return v, err
}

// checkedVector is vector with a test on each entry.
func (r *reader) checkedVector(path string, want extent, allowInf bool, allowed span) ([]float64, error) {
	v, err := r.vector(path, want, allowInf)
	for i := 0; i < len(v) && err == nil; i++ {
		if !allowed.holds(v[i]) {
			err = fmt.Errorf("%s: entry %d is %v; each must be a number %s", displayName(path), i+1, v[i], allowed.words)
		}
	}
	return v, err
}

// dataset is a data file, read whole.
type dataset struct {
	libsvm.Data // Y is nil for MatrixMarket without labels
	path        string
	format      string
	packing     []string // the compression and encoding that were undone
}

const (
	formatLIBSVM = "LIBSVM"
	formatMTX    = "MatrixMarket"
)

// source is the flags that name a data file.
type source struct {
	path, labels string
	labelsFlag   string
	transpose    bool
	base         libsvm.IndexBase
	unlabelled   bool // rows may lack labels
	// fittedBase is that of the model which the file is for, if there is one.
	fittedBase libsvm.IndexBase
}

const baseByContent = "0 only if an index 0 occurs, or a comment says so"

func (s *source) registerBase(f *flagSet, auto string) {
	f.define("index-base", "auto|0|1", "first LIBSVM index; auto is "+auto, func(text string) error {
		var known bool
		if s.base, known = map[string]libsvm.IndexBase{"auto": libsvm.AutoBase, "0": libsvm.ZeroBased, "1": libsvm.OneBased}[text]; !known {
			return errors.New("use auto, 0 or 1")
		}
		return nil
	})
}

func baseOf(first int) libsvm.IndexBase {
	if first == 0 {
		return libsvm.ZeroBased
	}
	return libsvm.OneBased
}

// baseFor settles a LIBSVM file's index base: by the flag, else by a comment in
// the file, else by the model. With none of them the indices decide.
func (s source) baseFor(stream *textin.Stream) libsvm.IndexBase {
	if s.base != libsvm.AutoBase || s.fittedBase == libsvm.AutoBase {
		return s.base
	}
	first, declared := stream.DeclaredBase()
	if !declared || first == s.fittedBase.First() {
		return s.fittedBase
	}
	stream.Warnf("its comment numbers the columns from %d, and the model's data from %d, so its index %[1]d is taken as the model's x%[2]d; "+
		"if the same index means the same feature in both, use -index-base %[2]d", first, s.fittedBase.First())
	return baseOf(first)
}

// checkWidth compares the width that a MatrixMarket file declares with a
// model's. A LIBSVM file declares none.
func (r *reader) checkWidth(d *dataset, columns int) error {
	rows, cols := d.X.Dims()
	if d.format != formatMTX || cols == columns {
		return nil
	}
	if rows == columns {
		return fmt.Errorf("%s is read as %d rows of %d columns, but the model has %d columns, so it looks transposed; add -transpose, or drop it if it is given",
			displayName(d.path), rows, cols, columns)
	}
	r.doubt(fmt.Sprintf("%s has %d columns, but the model has %d; check that they are the same features", displayName(d.path), cols, columns))
	return nil
}

func (r *reader) dataset(s source) (d *dataset, err error) {
	err = r.open(s.path, func(stream *textin.Stream) error {
		d, err = r.readDataset(stream, s)
		return err
	})
	if err != nil {
		return nil, err
	}
	return d, r.attachLabels(d, s)
}

func (r *reader) readDataset(stream *textin.Stream, s source) (d *dataset, err error) {
	if isProgram(stream) {
		return nil, errProgramAsData(s.path)
	}
	d = &dataset{path: s.path, format: formatLIBSVM, packing: packingOf(stream)}
	if stream.IsMatrixMarket() {
		d.format, d.Base = formatMTX, baseOf(s.base.First())
		if d.X, err = r.mtx().Read(stream); err == nil && s.transpose {
			d.X, err = sparsemat.FromMatrix(d.X.T())
		}
		return d, err
	}
	if err := s.refuseMatrixFlags(); err != nil {
		return nil, err
	}
	data, err := r.libsvm(s.baseFor(stream), s.unlabelled).Read(stream)
	if err != nil {
		return nil, err
	}
	d.Data = *data
	return d, nil
}

func packingOf(stream *textin.Stream) (packing []string) {
	for _, undone := range []string{stream.Compression, stream.Encoding} {
		if undone != "" {
			packing = append(packing, undone)
		}
	}
	return packing
}

func errProgramAsData(path string) error {
	return fmt.Errorf("this is a program in MPS, not data; solve it with %s", shellCommand([]string{"fit", "-program", path}))
}

func (s source) refuseMatrixFlags() error {
	if s.labels != "" || s.transpose {
		return usagef("with no MatrixMarket banner this is read as LIBSVM, whose rows carry their labels; -%s and -transpose are for MatrixMarket data", s.labelsFlag)
	}
	return nil
}

func (r *reader) attachLabels(d *dataset, s source) (err error) {
	if d.format != formatMTX || s.labels == "" && s.unlabelled {
		return nil
	}
	if s.labels == "" {
		return usagef("%s is MatrixMarket, which holds no labels; give them with -%s FILE", displayName(s.path), s.labelsFlag)
	}
	rows, cols := d.X.Dims()
	if d.Y, err = r.vector(s.labels, extent{rows, s.path, "rows"}, false); err != nil && len(d.Y) == cols {
		err = fmt.Errorf("%w. It has %d columns: if those are the samples, use -transpose", err, cols)
	}
	return err
}
