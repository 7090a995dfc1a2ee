package mtx

import (
	"bytes"
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// chunk is the entries of one piece of text. An array's have only values.
type chunk struct {
	storage.Block
	// gaps lists the runs of lines without an entry, to find an entry's line.
	gaps     []gap
	comments bool
}

type gap struct{ entriesBefore, lines int }

// lineOf returns how many lines of the chunk precede its k-th entry.
func (c *chunk) lineOf(k int) int {
	lines := k
	for _, g := range c.gaps {
		if g.entriesBefore <= k {
			lines += g.lines
		}
	}
	return lines
}

// parser tries each line with fastEntries, which knows only the usual
// spelling, and hands the rest to slowEntry, which knows all and explains.
type parser struct {
	header
	allowInf bool
	*chunk
	used    int // entries of the chunk that are filled
	indices mem.Arena[int32]
	values  mem.Arena[float64]
}

func (p *parser) parse(text []byte) (result *chunk, lines int, fault *textin.ParseError) {
	// An entry has a line end, and takes at least two bytes with it.
	room := bytes.Count(text, []byte{'\n'})
	if bytes.IndexByte(text, '\r') >= 0 {
		room += bytes.Count(text, []byte{'\r'}) - bytes.Count(text, []byte("\r\n"))
	}
	room = min(room, len(text)/2)
	p.chunk, p.used = &chunk{}, 0
	p.Value = p.values.Take(room)
	if !p.array {
		both := p.indices.Take(2 * room)
		p.Major, p.Minor = both[:room:room], both[room:]
	}
	skipped := 0
	for i := p.fastEntries(text, 0); i < len(text); i = p.fastEntries(text, i) {
		before := p.used
		if next := textin.PastEmptyLine(text, i, '%', &p.comments); next >= 0 {
			i = next
		} else {
			var line []byte
			line, i = textin.CutLine(text, i)
			fault = p.slowEntry(line)
			if fault != nil {
				break
			}
		}
		if p.used == before {
			skipped++
			p.noteGap()
		}
	}
	p.Value = p.Value[:p.used]
	if !p.array {
		p.Major, p.Minor = p.Major[:p.used], p.Minor[:p.used]
	}
	return p.chunk, p.used + skipped, fault
}

func (p *parser) noteGap() {
	if last := len(p.gaps) - 1; last >= 0 && p.gaps[last].entriesBefore == p.used {
		p.gaps[last].lines++
		return
	}
	p.gaps = append(p.gaps, gap{p.used, 1})
}

// fastEntries reads lines from i, and returns the start of the first it cannot.
func (p *parser) fastEntries(text []byte, i int) int {
	if p.vector {
		return i
	}
	rows, cols, used := uint64(p.rows), uint64(p.cols), p.used
	for i < len(text) {
		at := textin.SkipBlanks(text, i)
		var row, col uint64
		if !p.array {
			var count int
			row, count = textin.Digits(text, at)
			if at += count; count == 0 || row-1 >= rows || text[at] > ' ' {
				break
			}
			at = textin.SkipBlanks(text, at)
			col, count = textin.Digits(text, at)
			if at += count; count == 0 || col-1 >= cols || text[at] > ' ' || p.mirror < 0 && row == col {
				break
			}
			at = textin.SkipBlanks(text, at)
		}
		value := 1.0
		if !p.pattern {
			if value, at = textin.Number(text, at); at < 0 || p.integer && value != math.Trunc(value) {
				break
			}
		}
		if at = textin.PastLineEnd(text, textin.SkipBlanks(text, at)); at < 0 {
			break
		}
		if p.Value[used] = value; !p.array {
			p.Minor[used], p.Major[used] = int32(row-1), int32(col-1)
		}
		used, i = used+1, at
	}
	p.used = used
	return i
}

// indexNames lists the indices that come before an entry's value.
func (h *header) indexNames() []string {
	switch {
	case h.array:
		return nil
	case h.vector:
		return []string{"row"}
	}
	return []string{"row", "column"}
}

func (p *parser) slowEntry(line []byte) *textin.ParseError {
	p.comments = p.comments || bytes.IndexByte(line, '%') >= 0
	fields := textin.FirstFields(line, '%', 4)
	if len(fields) == 0 {
		return nil
	}
	names := p.indexNames()
	want := len(names) + 1
	if p.pattern {
		want--
	}
	if len(fields) != want {
		return wrongFieldCount(line, len(fields), want)
	}
	var place [2]int64
	for k, name := range names {
		index, fault := fields[k].Whole("the " + name + " index")
		if size := [2]int{p.rows, p.cols}[k]; fault == nil && (index < 1 || index > int64(size)) {
			fault = fields[k].Errorf(ErrValue, "the %s index is out of range: indices run from 1 to %d; correct it or the size line", name, size)
		}
		if fault != nil {
			return fault
		}
		place[k] = index - 1
	}
	value, fault := p.readValue(fields[want-1])
	if fault != nil {
		return fault
	}
	if !p.array && p.mirror < 0 && place[0] == place[1] && value != 0 {
		return textin.WholeLine(line).Errorf(ErrValue, "a skew-symmetric matrix has a zero diagonal; remove the entry, or write general")
	}
	if p.Value[p.used] = value; !p.array {
		p.Minor[p.used], p.Major[p.used] = int32(place[0]), int32(place[1])
	}
	p.used++
	return nil
}

func wrongFieldCount(line []byte, got, want int) *textin.ParseError {
	remedy := "put one entry on each line, and check the banner's format and field"
	if bytes.ContainsAny(line, ",;") {
		remedy = "separate them by spaces, not by commas or semicolons as in CSV"
	} else if got < want {
		remedy = "check that the file is not cut off"
	}
	return textin.WholeLine(line).Errorf(ErrSyntax, "by the banner an entry has %d field(s); %s", want, remedy)
}

func (p *parser) readValue(field textin.Field) (float64, *textin.ParseError) {
	if p.pattern {
		return 1, nil
	}
	value, fault := readNumber(field, p.allowInf)
	if fault == nil && p.integer && value != math.Trunc(value) {
		fault = field.Errorf(ErrValue, "not a whole number, though the banner says integer; write real there")
	}
	return value, fault
}

func readNumber(field textin.Field, allowInf bool) (float64, *textin.ParseError) {
	if allowInf {
		return field.FloatOrInf()
	}
	return field.Float()
}
