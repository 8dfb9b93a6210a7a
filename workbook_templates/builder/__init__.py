"""Builds the templates in the folder above: python -m workbook_templates.builder"""
