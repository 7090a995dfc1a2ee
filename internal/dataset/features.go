package dataset

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// FeatureSource names the files that have an entry for each feature: by position, or
// in a table with a column of names. Any may be empty.
type FeatureSource struct {
	Names          string `json:"feature_names"`
	PenaltyWeights string `json:"penalty_weights"`
	// Lower and Upper may also be one number, which holds for all.
	Lower, Upper string
	// Groups may also be auto, which groups the levels of each column of a table.
	Groups string
}

// Features are the variables of a problem. It reads the files that refer to them, and
// checks that all agree on their number. LIBSVM data that states no width is widened
// to match the first file that does.
type Features struct {
	extent          // Count is their number, and File the first to state it
	Names  []string // nil if they have none

	reader *Reader
	source FeatureSource
	data   *Dataset // nil for a program
	// These have been read while a later file may still widen the data; nil if not given.
	lower, upper, penaltyWeights, groups featureValues
}

// NewFeatures returns features of which nothing has been read yet.
func (r *Reader) NewFeatures(s FeatureSource) *Features { return &Features{reader: r, source: s} }

// SetData makes them the columns of a data set.
func (f *Features) SetData(d *Dataset) {
	_, cols := d.X.Dims()
	f.data = d
	f.extent = extent{cols, d.Path, "columns"}
	if schema := d.Schema(); schema != nil {
		f.Names = schema.Features()
	}
}

// SetProgram makes them the columns of the program in a file.
func (f *Features) SetProgram(path string, program *mps.Program) {
	f.extent = extent{len(program.C), path, "columns"}
	f.Names = program.ColumnNames
}

// FirstIndex returns the number of the first feature: 0 or 1.
func (f *Features) FirstIndex() int {
	if f.data == nil {
		return 1
	}
	return f.data.Base.First()
}

// Variables returns the features as constraints refer to them.
func (f *Features) Variables() constraints.Variables {
	return constraints.Variables{Count: f.Count, ZeroBased: f.FirstIndex() == 0, Names: f.Names, Schema: f.data.Schema()}
}

// Matrix reads one that has a column for each feature.
func (f *Features) Matrix(text string) (matrix *sparsemat.CSC, err error) {
	at := LocationOf(text)
	if at.Path == "" {
		at = Location{Path: text}
	}
	err = f.reader.openAny(at, func(in *Input) error {
		matrix, err = f.reader.readMatrix(in)
		return err
	})
	if err != nil {
		return nil, err
	}
	_, cols := matrix.Dims()
	return matrix, f.checkCount(text, cols, "columns")
}

// Rows reads the matrix and the right-hand sides of linear constraints.
func (f *Features) Rows(matrixText, rhsText string, allowInf bool) (mat.Matrix, []float64, error) {
	matrix, err := f.Matrix(matrixText)
	if err != nil {
		return nil, nil, err
	}
	rows, _ := matrix.Dims()
	var rhs table.Vector
	err = f.reader.openVector(rhsText, func(in *Input) error {
		rhs, err = f.reader.readColumn(in, vectorSpec{length: rows, allowInf: allowInf})
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	return matrix, rhs.Values, extent{rows, matrixText, "rows"}.checkVector(rhsText, rhs.Values)
}

func (f *Features) mayWiden() bool { return f.data != nil && f.data.mayWiden }

// checkCount checks a file's width against the problem's. The first file that states a width sets it.
func (f *Features) checkCount(path string, count int, unit string) error {
	if f.mayWiden() && count > f.Count {
		if err := f.widen(extent{count, path, unit}); err != nil {
			return textin.InFile(display.File(path), err)
		}
	}
	if f.File == "" {
		f.extent = extent{count, path, unit}
	}
	if f.data != nil {
		f.data.mayWiden = false
	}
	return f.check(path, count, unit)
}

func (f *Features) widen(to extent) error {
	if limit := textin.MaxColumns(f.reader.MaxColumns); to.Count > limit {
		return notice.BadSize.Errorf("it has %d %s, but the limit is %d columns; raise the limit (%v)", to.Count, to.unit, limit, textin.MaxColumnsOption)
	}
	wide, err := (*storage.Matrix)(f.data.X).Widened(to.Count)
	if err != nil {
		return err
	}
	var hint notice.Notice
	if to.Count == f.Count+1 {
		hint = notice.New("", "; check that no title is counted there, and if the data's indices start at 0, use %v 0", baseOption)
	}
	f.reader.Warnf("widened", "%s is widened from %d to %d columns to match %s%v", display.File(f.data.Path), f.Count, to.Count, display.File(to.File), hint)
	f.data.X = (*sparsemat.CSC)(wide)
	f.extent = to
	return nil
}
