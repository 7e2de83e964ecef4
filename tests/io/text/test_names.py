"""Names are understood by their parts."""

import math

import pytest

from tests.io.samples import ONE
from tgospa import InputError, Trajectories, read, read_pair

BOX = Trajectories([7], [1], [[10, 20, 2, 4]], kind="boxes")
SPELLINGS = {
    "10,20,12,24": "xtl,ytl,xbr,ybr bbox_x1,bbox_y1,bbox_x2,bbox_y2 x0,y0,x1,y1 x,y,x2,y2 "
    "minX,minY,maxX,maxY tl_x,tl_y,br_x,br_y box.xmin,box.ymin,box.xmax,box.ymax "
    "top_left_x,top_left_y,bottom_right_x,bottom_right_y BoxLeft,BoxTop,BoxRight,BoxBottom",
    "11,22,2,4": "xc,yc,w,h bbox_cx,bbox_cy,bbox_w,bbox_h centerX,centerY,boxWidth,boxHeight "
    "x_center_px,y_center_px,width_px,height_px",
    "10,20,2,4": "bbox_x,bbox_y,bbox_w,bbox_h x0,y0,w,h bb_x,bb_y,bb_width,bb_height",
}


@pytest.mark.parametrize(
    ("names", "values"), [(x, values) for values, all in SPELLINGS.items() for x in all.split()]
)
def test_boxes(write, names, values):
    path = write(f"frame,id,{names},image_width\n1,7,{values},640\n")
    assert read_pair(BOX, path)[1] == BOX
    assert read(path, state_columns=names.split(",")[::-1]) == BOX


@pytest.mark.parametrize(
    "names",
    [
        "location-long,location-lat",
        "decimalLongitude,decimalLatitude",
        "gps_lng,gps_lat",
        "GPSLon,GPSLat",
        "Longitud,Latitud",
        "LON_DD,LAT_DD",
        "position.lon (deg),position.lat (deg)",
    ],
)
def test_longitude_and_latitude(write, names):
    path = write(f"t,id,{names},lat_error\n1,7,3,2,9\n")
    place = Trajectories([7], [1], [[2, 3]], kind="geographic")
    assert read(path) == read(path, state_columns=names) == place


def test_radians_are_converted(write):
    path = write(f"t,id,lat_rad,lon [rad]\n1,7,{math.pi / 4},{math.pi / 2}\n")
    assert read(path).state.tolist() == [[45, 90]]


@pytest.mark.parametrize(
    "names",
    ["timestamp_ms,animal_id,x_px,y_px", "Slice nº,Track nº,X,Y", "t [sec],TID,world_x,world_y"],
)
def test_times_ids_and_points(write, names):
    assert read(write(f"{names},frame_rate,vel_x,vel_y\n1,7,2,3,25,0,0\n")) == ONE


def test_the_usual_names_come_first_and_other_places_are_not_guessed(write):
    assert read(write("t,id,x,y,gps_lat,gps_lon,unix_time\n1,7,2,3,4,5,6\n")) == ONE
    with pytest.raises(InputError, match="--state-columns"):
        read(write("t,id,a,b,goal_x,goal_y\n1,7,2,3,4,5\n"))
