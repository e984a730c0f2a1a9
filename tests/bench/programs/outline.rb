# SPDX-License-Identifier: GPL-2.0-only
# The tokens of Ruby's own library, as objects grouped by their text.

require "ripper"

Token = Struct.new(:file, :line, :kind, :text)
files = Dir["#{RbConfig::CONFIG["rubylibdir"]}/*.rb"].sort
tokens = files.flat_map do |file|
  source = File.read(file, encoding: "UTF-8")
  Ripper.lex(source).map { |(line, _), kind, text| Token.new(file, line, kind, text) }
end
by_text = tokens.group_by(&:text)
puts by_text.size
$stdout.flush
$stdin.read
