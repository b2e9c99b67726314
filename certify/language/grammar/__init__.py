"""The second stage: from tokens to expression trees and statements, which make a draft."""
