package table

import (
	"bytes"
	"context"
	"encoding/binary"
	"slices"

	"github.com/sparsefit/sparsefit/internal/encode"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// The bytes reserved for an entry (twice, while rows turn into columns), a row and a word.
const bytesPerEntry, bytesPerRow, bytesPerWord = 24, 16, 400

// chunk is a run of whole rows. The types of the columns are not known until every
// chunk is parsed, so each cell that is no number is first kept as a spelling. Its
// place among those is also its place in the batch's Values.
type chunk struct {
	encode.Batch
	file      *file
	from, to  int
	lines     int // the rows that dense expects
	spellings []spelling
	bareRows  int
}

// spelling is a text that one column has in one chunk.
type spelling struct {
	cell
	column int32
	count  int
	at     int // of its first use
}

// split cuts the files into chunks.
func (t *reader) split() {
	t.chunks = nil
	for _, f := range t.files {
		for from := f.body; from < len(f.text); {
			to := f.rowAfter(from, from+t.chunkSize)
			t.chunks = append(t.chunks, &chunk{file: f, from: from, to: to})
			from = to
		}
	}
}

// parse parses the chunks and gathers their words.
func (t *reader) parse(ctx context.Context) error {
	parsers := make([]chunkParser, t.Workers)
	err := parallel.TryEach(t.Workers, len(t.chunks), func(worker, k int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return parsers[worker].parse(t, t.chunks[k])
	})
	if err != nil {
		return err
	}
	t.rows = 0
	for _, f := range t.files {
		f.bareRows = 0
	}
	for _, c := range t.chunks {
		t.rows += len(c.Ends)
		c.file.bareRows += c.bareRows
	}
	switch {
	case t.rows == 0:
		return errNoRows()
	case t.rows > storage.MaxDim:
		return textin.Errorf(ErrLimit, "more than %d rows; split the file", storage.MaxDim)
	}
	return t.mergeSpellings(ctx)
}

// A run of zeros, each with its separator, is passed in one step.
const zerosInRun, zeroRunBytes = 4, 8

// chunkParser is one worker's state.
type chunkParser struct {
	scanner
	file *file
	// numeric has, for each field, its column if it may hold numbers, or skipped.
	numeric []int32
	// nextText has, for each field, the first from it on that is read as text, or the number of fields.
	nextText []int
	zeroRun  uint64
	line     []int32
	value    []float64
	placeOf  map[string]int32 // in spellings
	key      []byte
	lines    mem.Arena[int32]
	values   mem.Arena[float64]
}

func (p *chunkParser) open(t *reader, f *file) {
	p.file = f
	p.scanner = f.scanner
	p.scratch = nil
	p.placeOf = map[string]int32{}
	p.numeric = p.numeric[:0]
	for _, place := range f.columnOf {
		if place != skipped && t.columns[place].asText {
			place = skipped
		}
		p.numeric = append(p.numeric, place)
	}
	p.zeroRun = binary.LittleEndian.Uint64(bytes.Repeat([]byte{'0', f.separator}, zerosInRun))
	p.nextText = make([]int, len(p.numeric))
	if f.separator == blankSeparator {
		return // blanks after the run may end the row
	}
	next := len(p.numeric)
	for field, place := range slices.Backward(p.numeric) {
		if place != f.columnOf[field] {
			next = field
		}
		p.nextText[field] = next
	}
}

func (p *chunkParser) parse(t *reader, c *chunk) error {
	if p.file != c.file {
		p.open(t, c.file)
	}
	clear(p.placeOf)
	c.Ends = make([]int, 0, c.lines)
	p.line, p.value = p.line[:0], p.value[:0]
	for at := c.from; at < c.to; {
		if next, bare := p.pastEmptyRow(at); next >= 0 {
			at = next
			if bare {
				c.bareRows++
			}
			continue
		}
		var err *ParseError
		if at, err = p.parseRow(c, at); err != nil {
			return err
		}
		c.Ends = append(c.Ends, len(p.line))
	}
	if t.dense != nil {
		kept := t.dense.take(c, p.line, p.value)
		p.line, p.value = p.line[:kept], p.value[:kept]
	}
	if err := t.reserve(bytesPerEntry*int64(len(p.line)) + bytesPerRow*int64(len(c.Ends)) + bytesPerWord*int64(len(c.spellings))); err != nil {
		return err
	}
	c.Major = p.lines.Take(len(p.line))
	c.Value = p.values.Take(len(p.value))
	copy(c.Major, p.line)
	copy(c.Value, p.value)
	return nil
}

// parseRow returns the start of the next row.
func (p *chunkParser) parseRow(c *chunk, start int) (int, *ParseError) {
	at, field := start, 0
	for more := true; more; field++ {
		var end int
		if at, field, end = p.plainNumbers(at, field); end < 0 {
			var content cell
			content, end = p.cell(at)
			if end < 0 {
				return 0, p.file.onLine(errQuotes(), at)
			}
			if field >= len(p.numeric) && len(content.text) > 0 {
				return 0, p.errWidth(start, "more")
			}
			if field < len(p.numeric) {
				p.addCell(c, field, content, at)
			}
		}
		at, more = p.after(end)
	}
	if field < len(p.numeric) {
		return 0, p.errShort(start, at)
	}
	return at, nil
}

// plainNumbers is the fast path: it reads on through bare numbers. It stops at
// a cell that needs more care, with an end of −1, or at the end of the row's
// last number.
func (p *chunkParser) plainNumbers(at, field int) (nextAt, nextField, end int) {
	text, separator, numeric := p.text, p.separator, p.numeric
	if p.decimal != '.' || p.file.na.numbers != nil {
		return at, field, -1
	}
	line, values := p.line, p.value
	end = -1
	for ; field < len(numeric) && numeric[field] != skipped; field++ {
		if binary.LittleEndian.Uint64(text[at:at+zeroRunBytes]) == p.zeroRun && field+zerosInRun < p.nextText[field] {
			at += zeroRunBytes
			field += zerosInRun - 1
			continue
		}
		whole, digits := textin.Digits(text, at)
		value, next := float64(int64(whole)), at+digits
		if digits == 0 || text[next] != separator {
			if isD(text[next]) {
				break // it may be a code
			}
			value, next = textin.Number(text, at)
		}
		if next < 0 || text[next] != separator && !isLineEnd(text[next]) {
			break
		}
		if value != 0 {
			line = append(line, numeric[field])
			values = append(values, value)
		}
		if text[next] != separator || separator == noSeparator || separator == blankSeparator {
			end = next
			break
		}
		at = next + 1
	}
	p.line, p.value = line, values
	return at, field, end
}

func (p *chunkParser) addCell(c *chunk, field int, content cell, at int) {
	column := p.file.columnOf[field]
	if column == skipped {
		return
	}
	if p.numeric[field] != skipped {
		if value, ok := p.number(content.text); ok && !slices.Contains(p.file.na.numbers, value) {
			if value != 0 {
				p.add(column, value)
			}
			return
		}
	}
	tag := uint32(column) << 1
	if content.inQuotes() {
		tag++
	}
	p.key = append(binary.LittleEndian.AppendUint32(p.key[:0], tag), content.text...)
	place, seen := p.placeOf[string(p.key)]
	if !seen {
		place = int32(len(c.spellings))
		p.placeOf[string(p.key)] = place
		c.spellings = append(c.spellings, spelling{cell: content, column: column, at: at})
	}
	c.spellings[place].count++
	p.add(^place, 0)
}

func (p *chunkParser) add(line int32, value float64) {
	p.line = append(p.line, line)
	p.value = append(p.value, value)
}

func (p *chunkParser) errShort(row, next int) *ParseError {
	if p.pastEmptyRows(next) < len(p.text) {
		return p.errWidth(row, "fewer")
	}
	return p.file.onLine(textin.Errorf(ErrTruncated,
		"the last row has fewer than the table's %d fields; the file is cut short, or ends with a footer to remove", len(p.numeric)), row)
}

func (p *chunkParser) errWidth(row int, comparison string) *ParseError {
	return p.file.onLine(textin.Errorf(ErrSyntax, "the row has %s than the table's %d fields; put quotes round a value that holds the separator, or set %s",
		comparison, len(p.numeric), separatorOption), row)
}
