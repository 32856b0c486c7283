"""The public surveys beside the checkout, with the options that read them as they are."""

import geopandas
import pandas

from spreadwise.processing.fitting.surveys.layout import SurveyFields


def bog_frog(data):
    sites = pandas.read_csv(data / "bog_frog/bf_covs.csv")
    places = geopandas.points_from_xy(sites["Dec_long"], sites["Dec_lat"], crs=4326)
    surveys = pandas.read_csv(data / "bog_frog/bf_surveys.csv")
    fields = SurveyFields("SiteID", "Year", "RANOKA")
    return geopandas.GeoDataFrame(sites, geometry=places), surveys, {"fields": fields}


def bodie(data):
    patches = geopandas.read_file(data / "bodie/patches.gpkg")
    return patches, pandas.read_csv(data / "bodie/surveys.csv"), {"fields": SurveyFields()}
