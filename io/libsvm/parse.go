package libsvm

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// chunk is the rows of one piece of text. Its lines are the file's own indices.
type chunk struct {
	storage.Block
	labels  []float64
	weights []float64 // up to the last row that has one
	words   []string  // if labels are positions among them
	seen    observations
}

// observations are what the rows revealed about the file.
type observations struct {
	pastLargestIndex                         int
	indexZero, unsorted, zeros, queryNumbers bool
	comments                                 bool
}

func (s *observations) merge(other observations) {
	s.pastLargestIndex = max(s.pastLargestIndex, other.pastLargestIndex)
	s.indexZero = s.indexZero || other.indexZero
	s.unsorted = s.unsorted || other.unsorted
	s.zeros = s.zeros || other.zeros
	s.queryNumbers = s.queryNumbers || other.queryNumbers
	s.comments = s.comments || other.comments
}

func (s *observations) reportOmitted(to *textin.Remarks) {
	if s.queryNumbers {
		to.Omit("qid fields")
	}
	if s.comments {
		to.Omit("comments")
	}
	if s.zeros {
		to.Omit("explicit zeros")
	}
}

func (s *observations) notes() []string {
	var notes []string
	if s.unsorted {
		notes = append(notes, "indices are unsorted in some rows")
	}
	if s.zeros {
		notes = append(notes, "explicit zeros were dropped")
	}
	if s.queryNumbers {
		notes = append(notes, "qid fields were skipped")
	}
	return notes
}

// parser tries each line with fastRow, which knows only the usual spelling,
// and hands the rest to slowRow, which knows all and explains faults.
type parser struct {
	options Options
	largest int64 // the largest index allowed
	*chunk
	used    int // entries of the chunk that are filled
	indices mem.Arena[int32]
	values  mem.Arena[float64]
	sorted  []int32
	wordAt  map[string]int // nil if the labels are numbers
}

// newParser returns the workers' constructor. Chunks that are kept share slabs
// of memory; streamed ones must not, or a slab would outlive its chunks.
func (o Options) newParser(kept, words bool) func() textin.Parser[*chunk] {
	return func() textin.Parser[*chunk] {
		p := &parser{options: o, largest: int64(textin.MaxColumns(o.MaxColumns))}
		return func(text []byte) (*chunk, int, *textin.ParseError) {
			if !kept {
				p.indices, p.values = mem.Arena[int32]{}, mem.Arena[float64]{}
			}
			if words {
				p.wordAt = map[string]int{}
			}
			return p.parse(text)
		}
	}
}

func (p *parser) parse(text []byte) (result *chunk, lines int, fault *textin.ParseError) {
	// Every pair has a colon, and takes four bytes with its separator.
	room := min(bytes.Count(text, []byte{':'}), len(text)/4+1)
	rows := 0
	if p.chunk != nil {
		rows = len(p.labels) + len(p.labels)/8
	}
	p.chunk, p.used = &chunk{labels: make([]float64, 0, rows)}, 0
	p.Ends, p.Major, p.Value = make([]int, 0, rows), p.indices.Take(room), p.values.Take(room)
	for i := 0; i < len(text); lines++ {
		next := textin.PastLineEnd(text, i)
		if next < 0 && p.wordAt == nil {
			next = p.fastRow(text, i)
		}
		if next < 0 {
			next = textin.PastEmptyLine(text, i, '#', &p.seen.comments)
		}
		if next < 0 {
			var line []byte
			line, next = textin.CutLine(text, i)
			fault = p.slowRow(line)
			if fault != nil {
				break
			}
		}
		i = next
	}
	p.Major, p.Value = p.Major[:p.used], p.Value[:p.used]
	return p.chunk, lines, fault
}

// fastRow returns where the next line starts, or −1 having changed nothing.
func (p *parser) fastRow(text []byte, i int) int {
	label, i := textin.Number(text, i)
	if i < 0 {
		return -1
	}
	weight, i := p.fastWeight(text, i)
	if i < 0 {
		return -1
	}
	indices, values, used := p.Major, p.Value[:len(p.Major)], p.used
	previous, first, zeros := int64(-1), int64(-1), false
	for text[i] == ' ' || text[i] == '\t' {
		i++
		digits, count := textin.Digits(text, i)
		if count == 0 {
			continue
		}
		index := int64(digits)
		if i += count; text[i] != ':' || index <= previous {
			return -1
		}
		var value float64
		if value, i = textin.Number(text, i+1); i < 0 {
			return -1
		}
		if previous < 0 {
			first = index
		}
		previous = index
		if value == 0 {
			zeros = true
			continue
		}
		indices[used], values[used] = int32(index), value
		used++
	}
	next := textin.PastLineEnd(text, i)
	if text[i] == '#' {
		p.seen.comments = true
		_, next = textin.CutLine(text, i)
	}
	if next < 0 || previous > p.largest || first == 0 && p.options.Base == OneBased {
		return -1
	}
	p.seen.merge(observations{pastLargestIndex: int(previous + 1), indexZero: first == 0, zeros: zeros})
	p.finishRow(label, weight, used)
	return next
}

// noWeight is the weight of a row that states none.
const noWeight = -1

// fastWeight reads a weight that follows the label, and returns the position after it, or −1.
func (p *parser) fastWeight(text []byte, i int) (weight float64, next int) {
	const cost = " cost:"
	switch {
	case text[i] == ':' && p.options.InlineWeights:
		weight, next = textin.Number(text, i+1)
	case len(text)-i > len(cost) && string(text[i:i+len(cost)]) == cost:
		weight, next = textin.Number(text, i+len(cost))
	default:
		return noWeight, i
	}
	if weight < 0 {
		return 0, -1
	}
	return weight, next
}

func (p *parser) finishRow(label, weight float64, used int) {
	if weight != noWeight {
		p.weights = append(padWeights(p.weights, len(p.labels)), weight)
	}
	p.used = used
	p.labels, p.Ends = append(p.labels, label), append(p.Ends, used)
}

func (p *parser) slowRow(line []byte) (fault *textin.ParseError) {
	label, used, fields := math.NaN(), p.used, 0
	weight := float64(noWeight)
	unlabelled := false
	p.sorted = p.sorted[:0]
	p.seen.comments = p.seen.comments || bytes.IndexByte(line, '#') >= 0
	for field := range textin.Fields(line, '#') {
		fields++
		name, text, isPair := strings.Cut(field.Text, ":")
		switch {
		case fields == 1 && !isPair:
			label, fault = p.readRowLabel(field, line)
		case fields == 1 && p.options.InlineWeights:
			label, fault = p.readRowLabel(textin.Field{Text: name, Column: field.Column}, line)
			if fault == nil {
				weight, fault = readWeight(field, text)
			}
		case fields == 1 && !p.options.AllowUnlabelled:
			fault = missingLabel(field)
		case !isPair:
			fault = bareField(field, line)
		case strings.EqualFold(name, "cost") && weight != noWeight:
			fault = field.Errorf(ErrValue, "the row has a second weight; keep one")
		case strings.EqualFold(name, "cost"):
			weight, fault = readWeight(field, text)
		case strings.EqualFold(name, "qid"):
			p.seen.queryNumbers = true
			if strings.Trim(strings.TrimPrefix(text, "-"), "0123456789") != "" || text == "" {
				fault = field.Errorf(ErrSyntax, "a qid must be a whole number")
			}
		default:
			unlabelled = unlabelled || fields == 1
			used, fault = p.readPair(field, name, text, used)
		}
		if fault != nil {
			return addUnlabelledHint(fault, unlabelled && fields == 1)
		}
	}
	if fields == 0 {
		return nil
	}
	if fault = p.refuseRepeats(line); fault == nil {
		p.finishRow(label, weight, used)
		return nil
	}
	return addUnlabelledHint(fault, unlabelled)
}

// readPair stores the pair at position used, and returns the next position.
func (p *parser) readPair(field textin.Field, name, text string, used int) (int, *textin.ParseError) {
	whole := func(err *textin.ParseError) (int, *textin.ParseError) {
		return used, field.Errorf(err.Err, "%s", err.Reason)
	}
	index, err := textin.Field{Text: name}.Whole("the index")
	switch {
	case err != nil:
		return whole(err)
	case index > p.largest:
		return used, field.Errorf(ErrLimit, "the index is out of range: the limit is %d columns; renumber the features, or raise the limit (%v)",
			p.largest, textin.MaxColumnsOption)
	case index == 0 && p.options.Base == OneBased:
		return used, field.Errorf(ErrValue, "index 0 is out of range where indices start at 1; use zero-based indices (%v) for training and test data alike", zeroBasedOption)
	case text == "":
		return used, field.Errorf(ErrSyntax, "the pair has no value; write index:value with no space, and check that the file is not cut off")
	}
	value, err := textin.Field{Text: text}.Float()
	if err != nil {
		return whole(err)
	}
	p.seen.merge(observations{pastLargestIndex: int(index + 1), indexZero: index == 0, zeros: value == 0})
	p.sorted = append(p.sorted, int32(index))
	if value == 0 {
		return used, nil
	}
	p.Major[used], p.Value[used] = int32(index), value
	return used + 1, nil
}

func (p *parser) refuseRepeats(line []byte) *textin.ParseError {
	if !slices.IsSorted(p.sorted) {
		p.seen.unsorted = true
		slices.Sort(p.sorted)
	}
	for k := 1; k < len(p.sorted); k++ {
		if p.sorted[k] == p.sorted[k-1] {
			return repeatedIndex(line, int64(p.sorted[k]))
		}
	}
	return nil
}
