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
	"fmt"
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

// OptionError is found by errors.As in a [ParseError] whose remedy is to set an
// option. Its field Options lists them as the message spells them.
type OptionError = textin.OptionError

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
	AutoBase  IndexBase = iota // zero-based if an index 0 occurs or a comment at the top says so, else one-based
	ZeroBased                  // index 0 is the first column
	OneBased                   // index 1 is the first column
)

// zeroBasedOption is how an error names that base.
const zeroBasedOption textin.Option = "libsvm.ZeroBased"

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
	stream, err := textin.OpenOn(r, o.MaxMemory, o.Workers)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	o.Base = o.baseFor(stream)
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
	if err := all.conclude(stream, err); err != nil {
		return nil, err
	}
	if bytes+compressed.LineBytes(all.seen.pastLargestIndex, all.entries) > stream.MaxMemory() {
		return nil, textin.OverMemory("the data's columns", stream.MaxMemory())
	}
	return all.assemble(o.Base, parallel.Cores(o.Workers)), nil
}

// baseFor lets a comment such as "# Column indices are zero-based" settle AutoBase.
func (o Options) baseFor(stream *textin.Stream) IndexBase {
	if first, declared := stream.DeclaredBase(); o.Base == AutoBase && declared && first == 0 {
		return ZeroBased
	}
	return o.Base
}

// Scan reads r in constant memory, passing batches of rows to visit in order.
// Each batch is as wide as its own largest index. A stream cannot wait to see
// whether an index 0 occurs, so AutoBase means OneBased here, unless a comment
// at the top says otherwise.
//
// visit runs on the calling goroutine, one batch at a time, and may keep its
// batch. Meanwhile other goroutines read ahead in r, one call at a time. If visit
// fails or panics it is not called again, and Scan ends at once: a call of r.Read
// that is waiting for input is left to end by itself, and its bytes are dropped.
func (o Options) Scan(r io.Reader, visit func(batch *Data) error) error {
	stream, err := textin.OpenOn(r, o.MaxMemory, o.Workers)
	if err != nil {
		return err
	}
	defer stream.Close()
	stream.Streaming = true
	o.Base = o.baseFor(stream)
	if o.Base == AutoBase {
		o.Base = OneBased
	}
	var (
		all      tally
		visitErr error
	)
	err = textin.Scan(stream, o.Workers, o.newParser(false), func(c *chunk) error {
		all.count(c)
		if len(c.labels) == 0 {
			return nil
		}
		var batch table
		batch.add(c)
		data := batch.assemble(o.Base, 1)
		data.Notes = c.seen.notes()
		visitErr = visit(data)
		return visitErr
	})
	if visitErr != nil {
		return visitErr
	}
	return all.conclude(stream, err)
}

func errNoRows() error {
	return textin.Errorf(ErrTruncated, "the file is empty apart from comments and blank lines; check that it was written in full")
}

// tally is what the chunks so far say about the file.
type tally struct {
	rows, entries int
	seen          sightings
	// loneLabel is the label of a first row that has nothing else, or 0.
	loneLabel float64
}

func (t *tally) count(c *chunk) {
	if t.rows == 0 && len(c.labels) > 0 && c.Ends[0] == 0 {
		t.loneLabel = c.labels[0]
	}
	t.seen.merge(c.seen)
	t.rows += len(c.labels)
	t.entries += len(c.Value)
}

// doubts lists the signs that the file means something else than was read.
func (t *tally) doubts() []string {
	if t.rows < 2 || t.loneLabel != float64(t.rows-1) {
		return nil
	}
	return []string{fmt.Sprintf("the first row holds only the label %d, which is the number of rows after it; "+
		"it is read as a sample, so remove it if it is a row count", t.rows-1)}
}

// conclude explains the error that ended reading, or leaves its remarks with the stream.
func (t *tally) conclude(stream *textin.Stream, err error) error {
	if err != nil {
		return t.reconsider(err, stream.UnendedLine())
	}
	if t.rows == 0 {
		return errNoRows()
	}
	stream.Warnings = append(stream.Warnings, t.doubts()...)
	t.seen.reportOmitted(&stream.Remarks)
	return nil
}

// table gathers parsed chunks.
type table struct {
	tally
	chunks []*chunk
}

func (t *table) add(c *chunk) {
	if len(c.labels) > 0 {
		c.First = t.rows
		t.chunks = append(t.chunks, c)
	}
	t.count(c)
}

func (t *table) assemble(base IndexBase, workers int) *Data {
	if base == AutoBase {
		if base = OneBased; t.seen.indexZero {
			base = ZeroBased
		}
	}
	data := &Data{Y: make([]float64, 0, t.rows), Base: base, Notes: append(t.seen.notes(), t.doubts()...)}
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
