// Package mtx reads and writes MatrixMarket files, and plain lists of numbers.
//
// It reads the coordinate and array formats; real, integer and pattern fields;
// general, symmetric and skew-symmetric matrices; and vectors. Repeated entries
// add. Input may be compressed with gzip, zstd, bzip2 or xz, and encoded as
// UTF-8 or UTF-16; all are recognised by content. Chunks are parsed on every
// core, and numbers are correctly rounded. Anything ambiguous, and any complex
// matrix, is refused with a [ParseError].
package mtx

import (
	"context"
	"io"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// ParseError is refused input. Its fields are File, Line and Column (from 1, or
// 0 where they do not apply), the offending Text, the Reason in words, and Err,
// one of the causes below, which errors.Is sees.
type ParseError = textin.ParseError

// OptionError is found by errors.As in a [ParseError] whose remedy is to set an
// option. Its field Options lists them as the message spells them.
type OptionError = textin.OptionError

// The causes of a [ParseError]. Package libsvm has the same ones.
var (
	ErrSyntax    = textin.ErrSyntax    // the text is not in this format
	ErrValue     = textin.ErrValue     // a value is not finite, or an index is out of range
	ErrTruncated = textin.ErrTruncated // the input is empty, cut off or damaged
	ErrLimit     = textin.ErrLimit     // the input is over MaxColumns or MaxMemory
)

// Options adjust reading. The zero value is a good default.
type Options struct {
	// AllowInf lets a vector hold infinities, as bounds do. A matrix never may.
	AllowInf bool
	// Workers is how many cores parse; 0 means all.
	Workers int
	// MaxColumns bounds the number of columns; 0 means 100 million.
	MaxColumns int
	// MaxMemory bounds, in bytes, what reading allocates and what compressed
	// input unpacks to; 0 means three quarters of what the process may use.
	MaxMemory int64
}

// Read reads a matrix with the default options.
func Read(r io.Reader) (*sparsemat.CSC, error) { return Options{}.Read(r) }

// ReadFile reads a matrix from a file with the default options.
func ReadFile(path string) (*sparsemat.CSC, error) { return Options{}.ReadFile(path) }

// ReadVector reads a vector with the default options.
func ReadVector(r io.Reader) ([]float64, error) { return Options{}.ReadVector(r) }

// ReadVectorFile reads a vector from a file with the default options.
func ReadVectorFile(path string) ([]float64, error) { return Options{}.ReadVectorFile(path) }

// ReadFile reads a matrix from a file.
func (o Options) ReadFile(path string) (*sparsemat.CSC, error) { return textin.ReadFile(path, o.Read) }

// ReadVectorFile reads a vector from a file.
func (o Options) ReadVectorFile(path string) ([]float64, error) {
	return textin.ReadFile(path, o.ReadVector)
}

// Read reads a matrix. A MatrixMarket vector becomes one column.
func (o Options) Read(r io.Reader) (*sparsemat.CSC, error) {
	stream, err := textin.OpenOn(r, o.MaxMemory, o.Workers)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	o.AllowInf = false
	content, err := o.readBody(stream)
	if err != nil {
		return nil, err
	}
	return content.matrix(o.Workers)
}

// ReadVector reads a MatrixMarket vector, a matrix of one column or one row, or
// plain numbers: one a line or all on one line, with or without a title line.
// A title starts with a letter, and does not resemble a mistyped number.
func (o Options) ReadVector(r io.Reader) ([]float64, error) {
	stream, err := textin.OpenOn(r, o.MaxMemory, o.Workers)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	if !textin.HasBanner(stream.Head()) {
		return o.readPlain(stream)
	}
	content, err := o.readBody(stream)
	if err != nil {
		return nil, err
	}
	return content.vector(stream.MaxMemory())
}

// ReadContext is [Options.Read] that returns ctx's error soon after ctx ends. A
// call of r.Read that is waiting for input is left to end by itself.
func (o Options) ReadContext(ctx context.Context, r io.Reader) (*sparsemat.CSC, error) {
	return textin.Within(ctx, r, o.MaxMemory, o.Workers, o.Read)
}

// ReadFileContext is [Options.ReadContext] for a file.
func (o Options) ReadFileContext(ctx context.Context, path string) (*sparsemat.CSC, error) {
	return textin.ReadFile(path, func(r io.Reader) (*sparsemat.CSC, error) { return o.ReadContext(ctx, r) })
}

// ReadVectorContext is [Options.ReadVector] that ends as [Options.ReadContext] does.
func (o Options) ReadVectorContext(ctx context.Context, r io.Reader) ([]float64, error) {
	return textin.Within(ctx, r, o.MaxMemory, o.Workers, o.ReadVector)
}

// ReadVectorFileContext is [Options.ReadVectorContext] for a file.
func (o Options) ReadVectorFileContext(ctx context.Context, path string) ([]float64, error) {
	return textin.ReadFile(path, func(r io.Reader) ([]float64, error) { return o.ReadVectorContext(ctx, r) })
}
