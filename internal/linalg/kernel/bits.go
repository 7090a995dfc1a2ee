package kernel

// WordBits is the number of bits that CountBits tells apart.
const WordBits = 64

// CountBits sets counts[b] to the number of the listed words that have bit b.
func CountBits(index []int32, words []uint64, counts *[WordBits]int) {
	const (
		group     = 8
		mostInRun = 255 * group // what a byte of a tally can count
	)
	*counts = [WordBits]int{}
	// These hold the three lowest digits of all the counts, and only their carries are tallied.
	var ones, twos, fours uint64
	for len(index) >= group {
		run := index[:min(len(index)/group*group, mostInRun)]
		index = index[len(run):]
		var eights bitTally
		for ; len(run) >= group; run = run[group:] {
			var twosA, twosB, foursA, foursB, carry uint64
			twosA, ones = addBits(ones, words[run[0]], words[run[1]])
			twosB, ones = addBits(ones, words[run[2]], words[run[3]])
			foursA, twos = addBits(twos, twosA, twosB)
			twosA, ones = addBits(ones, words[run[4]], words[run[5]])
			twosB, ones = addBits(ones, words[run[6]], words[run[7]])
			foursB, twos = addBits(twos, twosA, twosB)
			carry, fours = addBits(fours, foursA, foursB)
			eights.add(carry, 1)
		}
		eights.addTo(counts, group)
	}
	var rest bitTally
	rest.add(ones, 1)
	rest.add(twos, 2)
	rest.add(fours, 4)
	for _, i := range index {
		rest.add(words[i], 1)
	}
	rest.addTo(counts, 1)
}

// addBits adds three words bit by bit.
func addBits(a, b, c uint64) (carry, sum uint64) {
	odd := b ^ c
	return b&c | odd&a, odd ^ a
}

// bitTally counts bit 8·k+s in byte k of its word s.
type bitTally [8]uint64

// add is written out, since a loop this short costs more than its arithmetic.
func (t *bitTally) add(word, times uint64) {
	const lowest = 0x0101010101010101
	t[0] += word & lowest * times
	t[1] += word >> 1 & lowest * times
	t[2] += word >> 2 & lowest * times
	t[3] += word >> 3 & lowest * times
	t[4] += word >> 4 & lowest * times
	t[5] += word >> 5 & lowest * times
	t[6] += word >> 6 & lowest * times
	t[7] += word >> 7 & lowest * times
}

func (t *bitTally) addTo(counts *[WordBits]int, times int) {
	for shift, bytes := range t {
		for bit := shift; bytes != 0; bit += len(t) {
			counts[bit] += times * int(uint8(bytes))
			bytes >>= 8
		}
	}
}
