// Package libsvm reads and writes the LIBSVM (SVMlight) text format: one row a
// line, a label and then index:value pairs.
//
//	+1 3:0.5 17:-1.25   # a comment
//
// Input may be compressed with gzip, zstd, bzip2 or xz, and encoded as UTF-8 or
// UTF-16; all are recognised by content. Chunks are parsed on every core, and
// numbers are correctly rounded. Indices may come in any order, and qid: fields
// are skipped. Anything ambiguous is refused with a [ParseError].
package libsvm

import (
	"io"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// ParseError is refused input. Its fields are File, Line and Column (from 1, or
// 0 where they do not apply), the offending Text, the Reason in words, and Err,
// one of the causes below, which errors.Is sees.
type ParseError = textin.ParseError

// The causes of a [ParseError]. Package mtx has the same ones.
var (
	ErrSyntax    = textin.ErrSyntax    // the text is not in this format
	ErrValue     = textin.ErrValue     // a value is not finite, out of range or repeated
	ErrTruncated = textin.ErrTruncated // the input is empty, cut off or damaged
	ErrLimit     = textin.ErrLimit     // the input is over MaxColumns or MaxMemory
)

// IndexBase says which index names the first column.
type IndexBase int

// The index bases.
const (
	AutoBase  IndexBase = iota // zero-based if an index 0 occurs, else one-based
	ZeroBased                  // index 0 is the first column
	OneBased                   // index 1 is the first column
)

// First returns the index of the first column, counting AutoBase as one-based.
func (b IndexBase) First() int {
	if b == ZeroBased {
		return 0
	}
	return 1
}

// Data is the content of a file.
type Data struct {
	X    *sparsemat.CSC // as wide as the largest index
	Y    []float64      // a label for each row; NaN where a row has none
	Base IndexBase      // of the file; never AutoBase after reading
	// Notes lists what was unusual in the file, such as unsorted indices.
	Notes []string
}

// Options adjust reading. The zero value is a good default.
type Options struct {
	Base IndexBase
	// AllowUnlabelled accepts rows that start with a pair, for prediction.
	AllowUnlabelled bool
	// Workers is how many cores parse; 0 means all.
	Workers int
	// MaxColumns bounds the largest index; 0 means 100 million.
	MaxColumns int
	// MaxMemory bounds, in bytes, what reading allocates and what compressed
	// input unpacks to; 0 means three quarters of what the process may use.
	MaxMemory int64
}

// Read reads r with the default options.
func Read(r io.Reader) (*Data, error) { return Options{}.Read(r) }

// ReadFile reads a file with the default options.
func ReadFile(path string) (*Data, error) { return Options{}.ReadFile(path) }

// ReadFile reads a file.
func (o Options) ReadFile(path string) (*Data, error) { return textin.ReadFile(path, o.Read) }

// Read reads all of r.
func (o Options) Read(r io.Reader) (*Data, error) {
	// An entry is held twice while rows turn into columns; so is a label.
	const bytesPerEntry, bytesPerRow = 24, 32
	stream, err := textin.Open(r, o.MaxMemory)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	var (
		all   table
		bytes int64
	)
	err = textin.Chunks(stream, o.Workers, o.newParser(true), func(c *chunk, _ int) error {
		bytes += bytesPerEntry*int64(len(c.Value)) + bytesPerRow*int64(len(c.labels))
		if bytes > stream.MaxMemory() {
			return textin.OverMemory("the data", stream.MaxMemory())
		}
		if all.add(c); all.rows > compressed.MaxDim {
			return textin.Errorf(ErrLimit, "more than %d rows; split the file", compressed.MaxDim)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if all.rows == 0 {
		return nil, errNoRows()
	}
	return all.assemble(o.Base, parallel.Cores(o.Workers)), nil
}

// Scan reads r in constant memory, passing batches of rows to visit in order.
// Each batch is as wide as its own largest index. A stream cannot wait to see
// whether an index 0 occurs, so AutoBase means OneBased here.
func (o Options) Scan(r io.Reader, visit func(batch *Data) error) error {
	stream, err := textin.Open(r, o.MaxMemory)
	if err != nil {
		return err
	}
	defer stream.Close()
	stream.Streaming = true
	if o.Base == AutoBase {
		o.Base = OneBased
	}
	empty := true
	err = textin.Chunks(stream, o.Workers, o.newParser(false), func(c *chunk, _ int) error {
		if len(c.labels) == 0 {
			return nil
		}
		empty = false
		var batch table
		batch.add(c)
		return visit(batch.assemble(o.Base, 1))
	})
	if err == nil && empty {
		return errNoRows()
	}
	return err
}

func errNoRows() error {
	return textin.Errorf(ErrTruncated, "the file is empty apart from comments and blank lines; check that it was written in full")
}

// table gathers parsed chunks.
type table struct {
	chunks []*chunk
	rows   int
	seen   sightings
}

func (t *table) add(c *chunk) {
	t.seen.merge(c.seen)
	if len(c.labels) > 0 {
		c.First = t.rows
		t.rows += len(c.labels)
		t.chunks = append(t.chunks, c)
	}
}

func (t *table) assemble(base IndexBase, workers int) *Data {
	if base == AutoBase {
		if base = OneBased; t.seen.indexZero {
			base = ZeroBased
		}
	}
	data := &Data{Y: make([]float64, 0, t.rows), Base: base, Notes: t.seen.notes()}
	blocks := make([]compressed.Block, len(t.chunks))
	for i, c := range t.chunks {
		blocks[i] = c.Block
		blocks[i].Base, blocks[i].Disposable = int32(base.First()), true
		data.Y = append(data.Y, c.labels...)
	}
	cols := max(t.seen.pastLargestIndex-base.First(), 0)
	data.X = (*sparsemat.CSC)(compressed.Assemble(cols, t.rows, blocks, workers))
	return data
}
