# SPDX-License-Identifier: GPL-2.0-only
# Keeps COUNT passages as objects. A line of input reads those from FIRST to LAST.
#
# Usage: ruby notes.rb COUNT

Note = Struct.new(:title, :body)
$stdout.sync = true
notes = File.foreach('passages.txt').first(ARGV[0].to_i).map { |line| Note.new(line[0, 20], line) }
puts notes.size
$stdin.each_line do |request|
  first, last = request.split.map(&:to_i)
  puts notes[first...last].sum { |note| note.body.getbyte(500) + note.title.size }
end
