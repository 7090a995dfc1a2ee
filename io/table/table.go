// Package table reads CSV and TSV tables into sparse matrices.
//
//	age,stage,relapse
//	49,III,yes
//
// It finds the separator, the decimal mark, the header, a row index and a title
// by content, as it does compression and encoding. A column of numbers or
// booleans becomes one feature, and a column of text one 0/1 feature for each
// level. Labels, weights and the like are read as vectors: see [Aside].
//
// Nothing is guessed silently: [Data] says how each column was read, and what
// is ambiguous is refused with a [ParseError] that names the option to set.
// The [Schema] of one table reads another into the same features.
package table

import (
	"context"
	"io"

	"github.com/sparsefit/sparsefit/diagnostic"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// ParseError is refused input, as in package libsvm.
type ParseError = textin.ParseError

// OptionError is found by errors.As in a [ParseError] whose remedy is to set an
// option. Its field Options lists them as the message spells them.
type OptionError = textin.OptionError

// The causes of a [ParseError]. The other readers have the same ones.
var (
	ErrSyntax    = textin.ErrSyntax    // the text is no table, or is ambiguous
	ErrValue     = textin.ErrValue     // a value or a column is missing or unusable
	ErrTruncated = textin.ErrTruncated // the input is empty, cut off or damaged
	ErrLimit     = textin.ErrLimit     // the input is over MaxColumns or MaxMemory
)

// Header says whether the first row names the columns.
type Header int

// The choices of header. Without one, the columns are called V1, V2 and so on.
const (
	AutoHeader Header = iota
	WithHeader
	NoHeader
)

// Missing says what becomes of missing values.
type Missing int

// The treatments of missing values.
const (
	RefuseMissing Missing = iota
	DropMissing           // leave out their rows
	MeanMissing           // in features, fill numbers with the mean and give text the level NA
)

// Form is how a column is read as a vector.
type Form int

// The forms of a vector.
const (
	AsNumbers Form = iota // booleans count as 0 and 1
	AsLabels              // as numbers if all are numbers, and else as levels; dates and measurements are refused
	AsLevels              // as levels, even if they are numbers
	AsNames               // as text; NA and its like are names too
	AsGroups              // as AsLabels, but any text is a level: for strata and folds
)

// Aside asks for a column as a [Vector], such as the labels. It is then no feature, unless
// Options.Schema has it.
type Aside struct {
	// Column is a name, or failing that a number from 1 that counts a row index too.
	Column   string
	Form     Form
	Optional bool // a table without the column gives the zero Vector
	AllowInf bool // accept Inf and -Inf as numbers
}

// Vector is a column that an [Aside] asked for, with an entry for each row.
type Vector struct {
	Name string
	// Values has a number for each row: where Levels is not nil, a position in it.
	Values []float64
	Levels []string // in sorted order
	Names  []string // instead of Values, for AsNames
}

// Data is the content of a table.
type Data struct {
	X      *sparsemat.CSC // Schema.Features names its columns
	Schema *Schema
	Aside  []Vector // one for each of Options.Aside
	// Readings says how each column was read, in the order of the first file.
	Readings []Reading
	// Dropped lists the rows that DropMissing left out, counted from 0 through
	// all the files, so that vectors from elsewhere can be cut to match.
	Dropped []int
	// Separator, Decimal and HasHeader are those of the first file. Separator is
	// a space for any run of blanks, and 0 if there is only one column.
	Separator, Decimal rune
	HasHeader          bool
	// Notes lists what was skipped, decided on slight evidence, or new to the schema.
	Notes []string
	// Notices are the Notes, each with its code and the options that it names.
	Notices []diagnostic.Notice
}

// Options adjust reading. The zero value is a good default.
type Options struct {
	// Separator is an ASCII character, and a space means any run of blanks.
	// Decimal is a point or a comma; setting it also admits marks between
	// thousands. 0 means to find either by content, or the mark by the Schema.
	Separator, Decimal rune
	Header             Header
	Missing            Missing
	// NA lists what counts as missing, in place of the usual list or the Schema's.
	// An empty cell always does, so {""} leaves only those. A number such as -999
	// is matched by value.
	NA []string
	// Drop lists columns to leave out, and Categorical those to read as levels
	// whatever they hold. Keep, unless it is empty, lists the only columns that
	// may be features. Each is given as Aside.Column is.
	Drop, Categorical, Keep []string
	Aside                   []Aside
	// Schema, if not nil, fixes the features. Its columns are found by name,
	// others are passed over, and Drop, Categorical and Keep have no effect.
	Schema *Schema
	// Workers is how many cores parse; 0 means all.
	Workers int
	// MaxColumns bounds the number of features; 0 means 100 million.
	MaxColumns int
	// MaxMemory bounds, in bytes, what reading allocates and what compressed
	// input unpacks to; 0 means three quarters of what the process may use.
	MaxMemory int64
}

// Read reads r with the default options.
func Read(r io.Reader) (*Data, error) { return Options{}.Read(context.Background(), r) }

// ReadFile reads a file with the default options.
func ReadFile(path string) (*Data, error) { return Options{}.ReadFile(context.Background(), path) }

// Read reads all of r, unless ctx ends first.
func (o Options) Read(ctx context.Context, r io.Reader) (*Data, error) {
	t, err := newReader(o)
	if err != nil {
		return nil, err
	}
	if err := t.load(ctx, "", r); err != nil {
		return nil, err
	}
	return t.read(ctx)
}

// ReadFile reads a file, and stacks the rows of any more under it. They must
// have the same columns, in any order, and share their levels and means.
func (o Options) ReadFile(ctx context.Context, path string, more ...string) (*Data, error) {
	t, err := newReader(o)
	if err != nil {
		return nil, err
	}
	if err := t.loadFiles(ctx, append([]string{path}, more...)); err != nil {
		return nil, err
	}
	return t.read(ctx)
}

// ReadColumnFile is [Options.ReadColumn] for a file.
func (o Options) ReadColumnFile(ctx context.Context, path string, want Aside, rows int) (v Vector, notes []string, err error) {
	v, err = textin.ReadFile(path, func(r io.Reader) (Vector, error) {
		v, notes, err = o.ReadColumn(ctx, r, want, rows)
		return v, err
	})
	return v, notes, err
}

// ReadColumn reads one column of r, and returns it with notes as in [Data].
//
// want.Column may be empty if the file has one column, apart from a row index
// or one that counts the rows; or if it is numbers that run on along the lines.
// rows is the length expected, or 0. It serves only to tell a header from a
// first value, which in a list of words nothing else can. Missing values are
// refused, and the options that concern features have no effect.
func (o Options) ReadColumn(ctx context.Context, r io.Reader, want Aside, rows int) (Vector, []string, error) {
	o.Aside = []Aside{want}
	o.Schema = o.Schema.withoutColumns()
	o.Missing = RefuseMissing
	t, err := newReader(o)
	if err != nil {
		return Vector{}, nil, err
	}
	t.oneColumn = true
	t.expectedRows = rows
	if err := t.load(ctx, "", r); err != nil {
		return Vector{}, nil, err
	}
	data, err := t.read(ctx)
	if err != nil {
		return Vector{}, nil, err
	}
	return data.Aside[0], data.Notes, nil
}
