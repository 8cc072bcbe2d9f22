"""What spans limit states, trees and chains."""
