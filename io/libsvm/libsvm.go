// Package libsvm reads and writes the LIBSVM (SVMlight) text format: one row a
// line, a label and then index:value pairs.
//
//	+1 3:0.5 17:-1.25   # a comment
//
// Input may be compressed with gzip, zstd, bzip2 or xz, and encoded as UTF-8 or
// UTF-16; all are recognised by content. Chunks are parsed on every core, and
// numbers are correctly rounded. Indices may come in any order, and qid: fields
// are skipped. A field cost:W gives a row its weight, and a first line of rows,
// columns and perhaps labels gives the width. Anything ambiguous is refused with a [ParseError].
package libsvm

import (
	"fmt"
	"io"

	"github.com/sparsefit/sparsefit/internal/storage"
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

// settled resolves AutoBase by the indices that were seen.
func (b IndexBase) settled(seen observations) IndexBase {
	switch {
	case b != AutoBase:
		return b
	case seen.indexZero:
		return ZeroBased
	}
	return OneBased
}

// Data is the content of a file.
type Data struct {
	X    *sparsemat.CSC // as wide as the largest index, unless a width is stated
	Y    []float64      // a label for each row; NaN where a row has none
	Base IndexBase      // of the file; never AutoBase after reading
	// Notes lists what was unusual in the file, such as unsorted indices.
	Notes []string
	// Weights is nil unless some row has a weight. The other rows then have 1.
	Weights []float64
	// ClassNames is nil unless the labels are words. It lists them in sorted
	// order, and Y holds positions in it.
	ClassNames []string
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
	// Columns, if above 0, is the width of the data, which no index may pass.
	Columns int
	// InlineWeights reads a row's first field as label:weight, if it has a colon.
	InlineWeights bool
	// AllowWords accepts labels that are words, if the first row's is one.
	AllowWords bool
}

// Read reads r with the default options.
func Read(r io.Reader) (*Data, error) { return Options{}.Read(r) }

// ReadFile reads a file with the default options.
func ReadFile(path string) (*Data, error) { return Options{}.ReadFile(path) }

// ReadFile reads a file.
func (o Options) ReadFile(path string) (*Data, error) { return textin.ReadFile(path, o.Read) }

// Read reads all of r.
func (o Options) Read(r io.Reader) (*Data, error) {
	stack := o.NewStack()
	if err := stack.read(r); err != nil {
		return nil, err
	}
	return stack.Data()
}

// baseFor lets a comment such as "# Column indices are zero-based" settle AutoBase.
func (o Options) baseFor(stream *textin.Stream) IndexBase {
	if first, declared := stream.DeclaredBase(); o.Base == AutoBase && declared && first == 0 {
		return ZeroBased
	}
	return o.Base
}

// Scan reads r in constant memory, passing batches of rows to visit in order.
// Each batch has its own width and class names. A stream cannot wait to see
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
	stated, err := o.readShape(stream)
	if err != nil {
		return err
	}
	var (
		all      fileStats
		visitErr error
	)
	err = textin.Scan(stream, o.Workers, o.newParser(false, o.startsWithWord(stream)), func(c *chunk) error {
		all.count(c)
		if len(c.labels) == 0 {
			return nil
		}
		var batch table
		batch.add(c)
		columns, err := o.widthFor(batch.width(o.Base))
		if err != nil {
			return err
		}
		data := batch.assemble(o.Base, columns, 1)
		data.Notes = c.seen.notes()
		visitErr = visit(data)
		return visitErr
	})
	if visitErr != nil {
		return visitErr
	}
	if err := all.conclude(stream, err); err != nil {
		return err
	}
	return stated.check(all.rows, all.width(o.Base))
}

func errNoRows() error {
	return textin.Errorf(ErrTruncated, "the file is empty apart from comments and blank lines; check that it was written in full")
}

// fileStats is what the chunks so far say about the file.
type fileStats struct {
	rows, entries int
	seen          observations
	// loneLabel is the label of a first row that has nothing else, or 0.
	loneLabel float64
}

func (t *fileStats) count(c *chunk) {
	if t.rows == 0 && len(c.labels) > 0 && c.Ends[0] == 0 {
		t.loneLabel = c.labels[0]
	}
	t.seen.merge(c.seen)
	t.rows += len(c.labels)
	t.entries += len(c.Value)
}

// width returns the number of columns that the indices need.
func (t *fileStats) width(base IndexBase) int { return max(t.seen.pastLargestIndex-base.First(), 0) }

// warnings lists the signs that the file means something else than was read.
func (t *fileStats) warnings() []string {
	if t.rows < 2 || t.loneLabel != float64(t.rows-1) {
		return nil
	}
	return []string{fmt.Sprintf("the first row holds only the label %d, which is the number of rows after it; "+
		"it is read as a sample, so remove it if it is a row count", t.rows-1)}
}

// conclude explains the error that ended reading, or leaves its remarks with the stream.
func (t *fileStats) conclude(stream *textin.Stream, err error) error {
	if err != nil {
		return t.refineError(err, stream.UnendedLine())
	}
	if t.rows == 0 {
		return errNoRows()
	}
	stream.Warnings = append(stream.Warnings, t.warnings()...)
	t.seen.reportOmitted(&stream.Remarks)
	return nil
}

// table gathers parsed chunks.
type table struct {
	fileStats
	chunks []*chunk
	words  map[string]bool // the labels, if they are words
}

func (t *table) add(c *chunk) {
	if len(c.labels) > 0 {
		c.First = t.rows
		t.chunks = append(t.chunks, c)
	}
	if t.words == nil {
		t.words = map[string]bool{}
	}
	for _, word := range c.words {
		t.words[word] = true
	}
	t.count(c)
}

func (t *table) assemble(base IndexBase, columns, workers int) *Data {
	data := &Data{Base: base, Notes: append(t.seen.notes(), t.warnings()...)}
	t.collectLabels(data)
	blocks := make([]storage.Block, len(t.chunks))
	for i, c := range t.chunks {
		blocks[i] = c.Block
		blocks[i].Base = int32(base.First())
		blocks[i].Disposable = true
	}
	data.X = (*sparsemat.CSC)(storage.Assemble(columns, t.rows, blocks, workers))
	return data
}
