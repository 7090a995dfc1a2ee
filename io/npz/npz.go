// Package npz reads and writes SciPy's sparse .npz matrices and NumPy's .npy arrays.
//
// It reads CSR, CSC and COO matrices, stored or deflated, and arrays of one or
// two dimensions in either order. Values may be booleans, integers or floats of
// up to 64 bits, in either byte order. Repeated entries add, as in SciPy.
// A vector may also hold text. Pickled arrays are refused, and never unpickled.
//
// An uncompressed CSC matrix, which [Write] gives, is the quickest to load.
package npz

import (
	"bytes"
	"context"
	"io"
	"regexp"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// ParseError is refused input, as in package libsvm. It has no line.
type ParseError = textin.ParseError

// OptionError is found by errors.As in a [ParseError] whose remedy is to set an
// option. Its field Options lists them as the message spells them.
type OptionError = textin.OptionError

// The causes of a [ParseError]. The other readers have the same ones.
var (
	ErrSyntax    = textin.ErrSyntax    // the input is not in these formats
	ErrValue     = textin.ErrValue     // a type, shape, index or value is unusable
	ErrTruncated = textin.ErrTruncated // the input is empty, cut off or damaged
	ErrLimit     = textin.ErrLimit     // the input is over MaxColumns or MaxMemory
)

// Options adjust reading. The zero value is a good default.
type Options struct {
	// Array names one of several arrays that numpy.savez put in a file.
	Array string
	// AllowInf accepts infinite entries in a vector, such as one of bounds.
	AllowInf bool
	// Workers is how many cores read; 0 means all.
	Workers int
	// MaxColumns bounds the number of columns; 0 means 100 million.
	MaxColumns int
	// MaxMemory bounds, in bytes, what reading allocates; 0 means three
	// quarters of what the process may use.
	MaxMemory int64
}

var arrayMember = regexp.MustCompile(`(?s)^PK\x03\x04.{0,300}\.npy`)

// Detect reports whether a file that starts with head is a .npy or an .npz.
// A few hundred bytes are enough.
func Detect(head []byte) bool {
	return bytes.HasPrefix(head, []byte(arrayMagic)) || arrayMember.Match(head)
}

// Read reads a matrix with the default options.
func Read(r io.Reader) (*sparsemat.CSC, error) { return Options{}.Read(context.Background(), r) }

// ReadFile reads a matrix from a file with the default options.
func ReadFile(path string) (*sparsemat.CSC, error) {
	return Options{}.ReadFile(context.Background(), path)
}

// ReadFile reads a matrix from a file, unless ctx ends first.
func (o Options) ReadFile(ctx context.Context, path string) (*sparsemat.CSC, error) {
	return textin.ReadFile(path, func(r io.Reader) (*sparsemat.CSC, error) { return o.Read(ctx, r) })
}

// ReadVectorFile reads a vector from a file, unless ctx ends first.
func (o Options) ReadVectorFile(ctx context.Context, path string) ([]float64, error) {
	return textin.ReadFile(path, func(r io.Reader) ([]float64, error) { return o.ReadVector(ctx, r) })
}

// Read reads a sparse matrix or an array; one of one dimension is a column.
// A regular *os.File is read in place, and any other reader is copied first.
func (o Options) Read(ctx context.Context, r io.Reader) (*sparsemat.CSC, error) {
	f, err := open(ctx, o, r)
	if err != nil {
		return nil, err
	}
	f.AllowInf = false // it is for vectors alone
	read := f.denseMatrix
	if f.isSparse() {
		read = f.sparseMatrix
	}
	m, err := read(ctx)
	return (*sparsemat.CSC)(m), err
}

// ReadVector reads an array or a sparse matrix that has one row or one column.
func (o Options) ReadVector(ctx context.Context, r io.Reader) ([]float64, error) {
	numbers, _, err := o.readVector(ctx, r, false)
	return numbers, err
}

// ReadVectorOrText is [Options.ReadVector] for a vector that may hold text, of
// NumPy's kind U or S, as names and labels do. It returns the numbers or the text.
func (o Options) ReadVectorOrText(ctx context.Context, r io.Reader) (numbers []float64, text []string, err error) {
	return o.readVector(ctx, r, true)
}

func (o Options) readVector(ctx context.Context, r io.Reader, allowText bool) (numbers []float64, text []string, err error) {
	f, err := open(ctx, o, r)
	if err != nil {
		return nil, nil, err
	}
	if f.isSparse() {
		numbers, err = f.sparseVector(ctx)
		return numbers, nil, err
	}
	a, err := f.chosenVector()
	if err != nil {
		return nil, nil, err
	}
	if allowText && a.element.isText() {
		text, err = f.textVector(ctx, a)
	} else {
		numbers, err = f.denseVector(ctx, a)
	}
	return numbers, text, err
}
