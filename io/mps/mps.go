// Package mps reads linear and quadratic programs in the MPS and QPS formats.
//
//	NAME example
//	ROWS
//	 N cost
//	 G demand
//	COLUMNS
//	 x cost 2 demand 1
//	RHS
//	 rhs demand 10
//	ENDATA
//
// The fixed layout, whose names may hold spaces, and the free one are told
// apart by content. Input may be compressed with gzip, zstd, bzip2 or xz.
// Integer and semi-continuous columns, special ordered sets and quadratic
// constraints are refused with a [ParseError], and so is anything ambiguous.
package mps

import (
	"context"
	"io"

	"github.com/sparsefit/sparsefit/constraints"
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
	ErrSyntax    = textin.ErrSyntax    // the text is not in this format
	ErrValue     = textin.ErrValue     // a value is unusable or repeated, or the program is of another kind
	ErrTruncated = textin.ErrTruncated // the input is empty, cut off or damaged
	ErrLimit     = textin.ErrLimit     // the input is over MaxColumns or MaxMemory
)

// Program is to minimise, or maximise,
//
//	½·xᵀ·Q·x + Cᵀ·x + Constant
//
// subject to Constraints and Lower ≤ x ≤ Upper. Q, C and Constant have the
// file's signs in either case.
type Program struct {
	Name     string
	Maximize bool
	Q        *sparsemat.CSC // symmetric, with both triangles; nil in a linear program
	C        []float64
	Constant float64
	// Lower and Upper have an entry for each column, infinite where there is no bound.
	Lower, Upper []float64
	// Constraints holds the rows in the file's order, as *sparsemat.CSC. A ≥ row
	// is negated. A row with a range gives its lower side and then its upper.
	Constraints constraints.Set
	ColumnNames []string
	// RowNames names each row of Constraints.A and then of Constraints.Aeq.
	// Both sides of a range have the name of its row.
	RowNames []string
	// Fixed reports that the file was read by the fixed layout.
	Fixed bool
	// Notes lists what was passed over or read by a convention.
	Notes []string
}

// Options adjust reading. The zero value is a good default.
type Options struct {
	// MaxColumns bounds the number of columns; 0 means 100 million.
	MaxColumns int
	// MaxMemory bounds, in bytes, what reading allocates and what compressed
	// input unpacks to; 0 means three quarters of what the process may use.
	MaxMemory int64
}

// Read reads r with the default options.
func Read(r io.Reader) (*Program, error) { return Options{}.Read(context.Background(), r) }

// ReadFile reads a file with the default options.
func ReadFile(path string) (*Program, error) { return Options{}.ReadFile(context.Background(), path) }

// ReadFile reads a file, unless ctx ends first.
func (o Options) ReadFile(ctx context.Context, path string) (*Program, error) {
	return textin.ReadFile(path, func(r io.Reader) (*Program, error) { return o.Read(ctx, r) })
}

// Read reads all of r, unless ctx ends first.
func (o Options) Read(ctx context.Context, r io.Reader) (*Program, error) {
	stream, err := textin.Open(r, o.MaxMemory)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	text, err := textin.Whole(ctx, stream, r, 1)
	if err != nil {
		return nil, err
	}
	o.MaxMemory = stream.MaxMemory()
	o.MaxColumns = textin.MaxColumns(o.MaxColumns)
	program, err := o.parse(ctx, text)
	if err == nil && r != io.Reader(stream) { // a caller's own stream keeps its warnings
		program.Notes = append(program.Notes, stream.Warnings...)
	}
	return program, err
}

func (o Options) parse(ctx context.Context, text []byte) (*Program, error) {
	// Fixed goes first because it is the stricter: a free file soon breaks its
	// layout, while a name with spaces can pass for several free fields.
	fixed := newParser(o, true)
	fixedErr := fixed.parse(ctx, text)
	if fixedErr == nil {
		return fixed.finish()
	}
	reached := fixed.line
	free := newParser(o, false)
	freeErr := free.parse(ctx, text)
	switch {
	case freeErr == nil:
		return free.finish()
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case reached > free.line:
		return nil, fixedErr
	}
	return nil, freeErr
}
